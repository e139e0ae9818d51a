// Arrival times through flat layers:  t = origin_time + the first arrival between hypocentre and
// station, as layered_rays traces it. A block is some picks of one phase, and its state is their
// Jacobian: a row of the derivatives by x, y and z for each pick, and then, if the layers are
// unknown, a row of those by the layers.
#include <cmath>
#include <geoplumb/sdk/forward.hpp>

#include "layers/checks.hpp"
#include "layers/tracer.hpp"
#include "picks/picks.hpp"

namespace geoplumb::layered_location {
namespace {
using namespace sdk;
using namespace layers;

// Fewer picks than this take less time than waking another thread.
constexpr Index picks_in_a_block = 1024;

class LayeredLocation {
 public:
  explicit LayeredLocation(ForwardSetup& setup)
      : hypocentre_(setup.input("hypocentre")),
        origin_time_(setup.input("origin_time")),
        interfaces_(setup.input("interfaces")),
        velocities_{setup.input("velocity"), setup.input("s_velocity")},
        layers_(velocities_[0].size()) {
    const Input table = setup.input("picks");
    dimensions_ = table["y"].given() ? 3 : 2;
    picks::check_coordinates(hypocentre_, dimensions_ == 3);
    for (const Input& velocity : velocities_) {
      if (velocity.given()) check_layers(interfaces_, velocity);
    }
    const std::vector<Index> phases = picks::read_phases(table);
    picks::check_phases(setup, phases);
    time_ = setup.output("time", {table.axis(0)});
    for (const Index phase : {0, 1}) add_batches(table, phases, phase);
    for (const Batch& batch : batches_) {
      const Index width = dimensions_ + (has_unknown_layers(batch) ? jacobian_width(layers_) : 0);
      Block block{{}, batch.picks.size() * width * sizeof(double)};
      for (const Pick& pick : batch.picks) block.rows.push_back(pick.row);
      setup.add_block(std::move(block));
    }
    const Index most_picks = std::min(table.size(), picks_in_a_block);
    tracer_ = Tracer(layers_, most_picks, /*head_waves=*/true);
    pairs_.resize(most_picks);
    travel_times_.resize(most_picks);
  }

  void compute(Compute& call) {
    const Batch& batch = batches_[call.block()];
    const ConstVectorView velocity = call.values(velocities_[batch.phase]);
    const ConstVectorView depths =
        interfaces_.given() ? call.values(interfaces_) : ConstVectorView(nullptr, 0);
    if (const Index k = first_impossible_velocity(velocity); k >= 0) {
      return call.reject(velocities_[batch.phase], impossible_velocity, k);
    }
    if (const Index k = first_impossible_interface(depths); k >= 0) {
      return call.reject(interfaces_, impossible_interface, k);
    }

    const double* hypocentres = call.values(hypocentre_).data();
    const Index count = std::ssize(batch.picks), z = dimensions_ - 1;
    for (Index i = 0; i < count; ++i) {
      const Pick& pick = batch.picks[i];
      const double* source = hypocentres + pick.event * dimensions_;
      const double east = source[0] - pick.station[0];
      const double north = dimensions_ == 3 ? source[1] - pick.station[1] : 0;
      pairs_[i] = {std::min(source[z], pick.station[z]), std::max(source[z], pick.station[z]),
                   std::sqrt(east * east + north * north)};
      if (!std::isfinite(pairs_[i].offset + source[z])) {
        return call.reject(hypocentre_, "must be finite", pick.event * dimensions_);
      }
    }
    auto* state = call.state<double>();
    tracer_.trace(
        {std::span(depths.data(), depths.size()), std::span(velocity.data(), velocity.size())},
        std::span(pairs_).first(count), travel_times_.data(),
        state && has_unknown_layers(batch) ? state + count * dimensions_ : nullptr);

    const ConstVectorView origin_times = call.values(origin_time_);
    VectorView time = call.output(time_);
    for (Index i = 0; i < count; ++i) {
      const Pick& pick = batch.picks[i];
      time[pick.row] = origin_times[pick.event] + travel_times_[i];
      if (!state) continue;
      const double* source = hypocentres + pick.event * dimensions_;
      const Slopes slopes = tracer_.slopes(i);
      const double per_length = pairs_[i].offset > 0 ? slopes.offset / pairs_[i].offset : 0;
      double* row = state + i * dimensions_;
      for (Index axis = 0; axis < z; ++axis)
        row[axis] = per_length * (source[axis] - pick.station[axis]);
      row[z] = source[z] < pick.station[z] ? slopes.top : slopes.bottom;
    }
  }

  void pullback(Pullback& call) {
    const ConstVectorView time = call.cotangent(time_);
    for_each_unknown(call, [&](const Input& input, const auto& row_of) {
      VectorView cotangent = call.cotangent(input);
      for_each_entry(call, row_of, [&](Index row, Index column, double derivative) {
        cotangent[column] += derivative * time[row];
      });
    });
  }

  void pushforward(Pushforward& call) {
    VectorView time = call.tangent(time_);
    for (const Pick& pick : batches_[call.block()].picks) time[pick.row] = 0;
    for_each_unknown(call, [&](const Input& input, const auto& row_of) {
      const ConstVectorView tangent = call.tangent(input);
      for_each_entry(call, row_of, [&](Index row, Index column, double derivative) {
        time[row] += derivative * tangent[column];
      });
    });
  }

 private:
  struct Pick {
    Index row, event;
    std::array<double, 3> station;  // with the hypocentre's coordinates
  };
  struct Batch {
    Index phase;
    std::vector<Pick> picks;
  };
  // A pick's derivatives by some consecutive elements of an input.
  struct Derivatives {
    Index first_column;
    std::span<const double> values;
  };

  void add_batches(const Input& table, const std::vector<Index>& phases, Index phase) {
    const ConstVectorView events = table["event"].constant(), x = table["x"].constant(),
                          second = table[dimensions_ == 3 ? "y" : "z"].constant(),
                          z = table["z"].constant();
    Index count = 0;
    for (Index row = 0; row < table.size(); ++row) {
      if (phases[row] != phase) continue;
      if (count++ % picks_in_a_block == 0) batches_.push_back({phase, {}});
      batches_.back().picks.push_back(
          {row, static_cast<Index>(events[row]), {x[row], second[row], z[row]}});
    }
  }

  bool has_unknown_layers(const Batch& batch) const {
    return interfaces_.varies() || velocities_[batch.phase].varies();
  }

  // Calls visit(input, a function from a pick's place in the block and its event to Derivatives).
  template <class Visit>
  void for_each_unknown(const Derivative& call, Visit&& visit) const {
    static constexpr double one = 1;
    const Batch& batch = batches_[call.block()];
    const double* by_source = call.state<double>();
    const double* by_layers = by_source + std::ssize(batch.picks) * dimensions_;
    const auto layer_columns = [&](Index first, Index count) {
      return [row = by_layers + first, width = jacobian_width(layers_), count](Index i, Index) {
        return Derivatives{0, std::span(row + i * width, count)};
      };
    };
    if (origin_time_.varies())
      visit(origin_time_, [](Index, Index event) {
        return Derivatives{event, std::span(&one, 1)};
      });
    if (hypocentre_.varies()) {
      visit(hypocentre_, [&](Index i, Index event) {
        return Derivatives{event * dimensions_,
                           std::span(by_source + i * dimensions_, dimensions_)};
      });
    }
    if (velocities_[batch.phase].varies())
      visit(velocities_[batch.phase], layer_columns(0, layers_));
    if (interfaces_.varies()) visit(interfaces_, layer_columns(layers_, layers_ - 1));
  }

  template <class RowOf, class Body>
  void for_each_entry(const Derivative& call, const RowOf& row_of, Body&& body) const {
    const std::vector<Pick>& picks = batches_[call.block()].picks;
    for (Index i = 0; i < std::ssize(picks); ++i) {
      const Derivatives row = row_of(i, picks[i].event);
      for (Index k = 0; k < std::ssize(row.values); ++k)
        body(picks[i].row, row.first_column + k, row.values[k]);
    }
  }

  Input hypocentre_, origin_time_, interfaces_;
  std::array<Input, 2> velocities_;  // by phase
  Index layers_, dimensions_;
  Output time_;
  std::vector<Batch> batches_;  // by block
  Tracer tracer_;
  std::vector<Pair> pairs_;
  std::vector<double> travel_times_;
};

}  // namespace
}  // namespace geoplumb::layered_location

GEOPLUMB_FORWARD_PLUGIN(geoplumb::layered_location::LayeredLocation)
