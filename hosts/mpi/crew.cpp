#include "hosts/mpi/crew.hpp"

#include <fmt/core.h>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "core/posterior/memory_plan.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/cli/prepared.hpp"
#include "hosts/cli/signals.hpp"
#include "hosts/mpi/parcels.hpp"
#include "hosts/mpi/placement.hpp"
#include "hosts/mpi/spread_ensemble.hpp"

namespace geoplumb::mpi {
namespace {

// What a rank needs to build the problem.
void carry_arguments(Parcel& parcel, cli::Arguments& arguments) {
  carry_text(parcel, arguments.pipeline);
  parcel.carry(arguments.threads);
  for (auto* list : {&arguments.overrides, &arguments.plugin_paths, &arguments.plugin_options}) {
    parcel.carry_length(*list);
    for (std::string& text : *list) carry_text(parcel, text);
  }
}

}  // namespace

int Crew::run(const cli::Arguments& arguments) {
  is_at_work_ = true;
  set_up(arguments);
  Run job(*study_, *threads_, [&](Index step, std::vector<std::string>& warnings) {
    return make_step(step, &warnings);
  });
  cli::print_note(
      fmt::format("Ranks: {}. Threads on each: {}.", world_.count(), threads_->count()));
  const int status = cli::run_prepared(arguments, *study_, job);
  is_at_work_ = false;
  return status;
}

int Crew::evaluate(const cli::Arguments& arguments) {
  is_at_work_ = true;
  cli::Arguments own = arguments;
  own.threads = std::max(own.threads, 1);
  set_up(own);
  cli::print_warnings(study_->problem.warnings);
  make_posterior();
  const int status = cli::evaluate_prepared(
      own, *posterior_, *threads_,
      [&](Numbers& point, Numbers& gradient) { return evaluate_together(point, gradient); });
  is_at_work_ = false;
  return status;
}

void Crew::serve() {
  using Kind = Order::Kind;
  const Stretch stretch{
      .pause = Clock::now(), .interrupted = &cli::catch_interruptions(), .keep = {}};
  std::vector<std::unique_ptr<Ensemble>> steps;
  Numbers point, gradient;
  for (Order order; order = world_.await_order(), order.kind != Kind::finish;) {
    switch (order.kind) {
      case Kind::set_up:
        set_up({});
        break;
      case Kind::make_step:
        steps.push_back(make_step(order.step, nullptr));
        if (order.step > 0) steps.back()->rest();
        break;
      case Kind::start:
        steps[order.step]->start({});
        break;
      case Kind::load:
        steps[order.step]->load({});
        break;
      case Kind::save:
        steps[order.step]->save();
        break;
      case Kind::ends:
        steps[order.step]->ends();
        break;
      case Kind::advance:
        for (Index done = 0; done < order.step; ++done) steps[done].reset();
        steps[order.step]->advance(stretch);
        break;
      case Kind::make_posterior:
        make_posterior();
        break;
      case Kind::evaluate:
        threads_->run(1, [&] { evaluate_together(point, gradient); });
        break;
      case Kind::finish:
        break;
    }
  }
}

void Crew::set_up(cli::Arguments arguments) {
  const auto together = world_.join({Order::Kind::set_up});
  world_.follow_first([&](Parcel& parcel) { carry_arguments(parcel, arguments); });
  const Placement placement = Placement::find(world_);
  ranks_on_machine_ = placement.ranks_on_machine;
  threads_ = std::make_unique<Threads>(
      arguments.threads > 0 ? arguments.threads : placement.threads, &world_);
  catalog_ = std::make_unique<Catalog>(cli::find_plugins(arguments));
  study_ = std::make_unique<Study>(cli::read_pipeline(arguments), *catalog_);
  require_same_problem();
}

void Crew::require_same_problem() {
  Node record = Node::object({{"pipeline", study_->pipeline}});
  Provenance(*study_).add_to(record);
  const auto require_same = [&](const char* key, const char* what, const char* advice) {
    const std::size_t own = std::hash<std::string>()(write_json(record.at(key)));
    if (threads_->agree(own) == own) return;
    throw InputError(fmt::format("{} not the same as on rank 0.\n{}", what, advice));
  };
  const char* share_folder = "Keep the files in a folder that all the machines share.";
  require_same("pipeline", "the pipeline is", share_folder);
  require_same("inputs", "the data files are", share_folder);
  require_same("versions", "the versions of geoplumb or its plugins are", share_folder);
  require_same(
      "simd", "the processor's instruction set is",
      "Use machines of one kind, or set GEOPLUMB_SIMD to a set that all have, such as avx2.");
}

// Both are made alone, since each rank needs the whole of them.
std::unique_ptr<Ensemble> Crew::make_step(Index step, std::vector<std::string>* warnings) {
  world_.give({Order::Kind::make_step, step});
  return std::make_unique<SpreadEnsemble>(world_, study_->problem, step, *threads_, warnings,
                                          Room::measure(ranks_on_machine_));
}

void Crew::make_posterior() {
  world_.give({Order::Kind::make_posterior});
  posterior_ = std::make_unique<Posterior>(study_->problem.graph, *threads_);
  plan_memory(*posterior_, {}, Room::measure(ranks_on_machine_));
}

bool Crew::evaluate_together(Numbers& point, Numbers& gradient) {
  const auto together = world_.join({Order::Kind::evaluate});
  world_.follow_first([&](Parcel& parcel) { parcel.carry(point); });
  gradient.resize(point.size());
  return posterior_->evaluator().evaluate(point.data(), 1, gradient.data());
}

}  // namespace geoplumb::mpi
