// The figures of the cost model for ranks, as JSON.
// Usage: sharing_benchmark PIPELINE      what ranks would share of one gradient
//        mpirun -n 2 sharing_benchmark   the time of a short exchange and of a long one
#include <fmt/core.h>

#include "core/document/json.hpp"
#include "hosts/cli/timing.hpp"
#include "hosts/files/text.hpp"
#include "hosts/mpi/parcels.hpp"
#include "hosts/mpi/team.hpp"
#include "hosts/runs/run.hpp"

namespace geoplumb {
namespace {

// Does all the tasks itself, and notes what it was asked to share.
class Observer final : public Ranks {
 public:
  Index count() const override { return 1; }
  bool in_team() const override { return true; }
  void share(Index tasks, const std::function<void(Index, Index)>& run,
             const std::function<void(Index, Parcel&)>& results, const Sharing&) override {
    const Clock::time_point start = Clock::now();
    run(0, tasks);
    const double seconds = seconds_since(start);
    message_.clear();
    mpi::Packer packer(message_);
    for (Index task = 0; task < tasks; ++task) results(task, packer);
    shares.push(
        Node::object({{"tasks", tasks}, {"seconds", seconds}, {"bytes", std::ssize(message_)}}));
    own_seconds += seconds_since(start) - seconds;
  }
  void follow_first(const std::function<void(Parcel&)>&, Common) override {}

  Node shares = Node::list();
  double own_seconds = 0;

 private:
  std::vector<char> message_;
};

// The fastest of some gradients.
Node observe_gradient(const char* file) {
  Catalog catalog;
  catalog.search(PLUGIN_FOLDER);
  const Study study(read_json_file(file), catalog);
  Observer observer;
  const Threads threads(1, &observer);
  Posterior posterior(study.problem.graph, threads);
  const Numbers start = find_start(posterior, {}, {.tries_median = true});
  Numbers point = start, gradient(point.size());
  Node best;
  const Clock::time_point first = Clock::now();
  for (int round = 0; round < 3 || seconds_since(first) < 0.3; ++round) {
    // So that a model can keep nothing from the last call.
    for (std::size_t i = 0; i < point.size(); ++i) point[i] = start[i] * (1 + 1e-9 * (round % 2));
    observer = {};
    const Clock::time_point begin = Clock::now();
    posterior.evaluator().evaluate(point.data(), 1, gradient.data());
    const double seconds = seconds_since(begin) - observer.own_seconds;
    if (round > 0 && seconds >= best.at("seconds").number()) continue;
    best = Node::object({{"seconds", seconds},
                         {"shares", observer.shares},
                         {"chains", study.problem.steps.back().schedule.chains}});
  }
  return best;
}

// With the copies into and out of the message.
void time_exchanges() {
  MPI_Init(nullptr, nullptr);
  mpi::Team team(MPI_COMM_WORLD);
  const auto seconds_for = [&](std::size_t bytes, int repeat) {
    std::vector<char> own(bytes);
    return cli::median_seconds(repeat, [&] {
      mpi::Packer(team.blank_message()).carry(own.data(), bytes);
      team.exchange({});
      mpi::Unpacker(team.message_from(1 - team.rank())).carry(own.data(), bytes);
    });
  };
  constexpr std::size_t long_message = 1 << 20;
  const double latency = seconds_for(8, 2000), rate = long_message / seconds_for(long_message, 100);
  if (team.rank() == 0) fmt::print(R"({{"latency": {}, "rate": {}}})", latency, rate);
  MPI_Finalize();
}

}  // namespace
}  // namespace geoplumb

int main(int count, char** words) {
  try {
    if (count == 1) geoplumb::time_exchanges();
    if (count == 2) fmt::print("{}\n", write_json(geoplumb::observe_gradient(words[1])));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
