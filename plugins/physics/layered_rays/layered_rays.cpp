// Checks the layers and hands each block of the survey to the tracer. A block's state is its
// Jacobian, so that derivatives are plain products.
#include <cmath>
#include <geoplumb/sdk/row_blocks.hpp>
#include <geoplumb/sdk/survey.hpp>

#include "layers/checks.hpp"
#include "layers/tracer.hpp"

namespace geoplumb::layered_rays {
namespace {
using namespace sdk;
using namespace layers;

// Rows times layers. Fewer than this take less time than waking another thread.
constexpr Index crossings_in_a_block = 8192;
// Each block works out every refractor's angles again, which these rows must outweigh.
constexpr Index least_rows_in_a_block = 128;

class LayeredRays {
 public:
  explicit LayeredRays(ForwardSetup& setup)
      : interfaces_(setup.input("interfaces")), velocity_(setup.input("velocity")) {
    check_layers(interfaces_, velocity_);
    const Input head_waves = setup.input("head_waves");
    if (!head_waves.flag() && interfaces_.varies()) {
      setup.warn(head_waves,
                 "without head waves, a time beyond the critical distance jumps when an interface "
                 "passes its sensor.\nIf chains stick, turn them on or bound the interfaces.");
    }
    const Survey survey(setup);
    for (Index row = 0; row < survey.size(); ++row) {
      const Point &source = survey.sources.of(row), &receiver = survey.receivers.of(row);
      pairs_.push_back({std::min(source[2], receiver[2]), std::max(source[2], receiver[2]),
                        std::hypot(receiver[0] - source[0], receiver[1] - source[1])});
    }
    time_ = setup.output("time", {survey.rows});
    const Index layers = velocity_.size();
    const Index rows_in_a_block = std::max(crossings_in_a_block / layers, least_rows_in_a_block);
    blocks_ = RowBlocks(setup, survey.size(), survey.size() / rows_in_a_block,
                        jacobian_width(layers) * sizeof(double));
    tracer_ = Tracer(layers, blocks_[0].size() + 1, head_waves.flag());
  }

  void compute(Compute& call) {
    const ConstVectorView velocity = call.values(velocity_);
    const ConstVectorView depths =
        interfaces_.given() ? call.values(interfaces_) : ConstVectorView(nullptr, 0);
    if (const Index k = first_impossible_velocity(velocity); k >= 0) {
      return call.reject(velocity_, impossible_velocity, k);
    }
    if (const Index k = first_impossible_interface(depths); k >= 0) {
      return call.reject(interfaces_, impossible_interface, k);
    }
    const Rows rows = blocks_[call.block()];
    tracer_.trace(
        {std::span(depths.data(), depths.size()), std::span(velocity.data(), velocity.size())},
        std::span(pairs_).subspan(rows.begin, rows.size()), &call.output(time_)[rows.begin],
        call.state<double>());
  }

  void pullback(Pullback& call) {
    const Rows rows = blocks_[call.block()];
    const ConstVectorView time(call.cotangent(time_).data() + rows.begin, rows.size());
    for_each_unknown(call, [&](const Input& input, const auto& jacobian) {
      call.cotangent(input).noalias() += jacobian.transpose() * time;
    });
  }

  void pushforward(Pushforward& call) {
    const Rows rows = blocks_[call.block()];
    VectorView time(call.tangent(time_).data() + rows.begin, rows.size());
    time.setZero();
    for_each_unknown(call, [&](const Input& input, const auto& jacobian) {
      time.noalias() += jacobian * call.tangent(input);
    });
  }

 private:
  // Calls visit(input, its columns of the block's Jacobian).
  template <class Visit>
  void for_each_unknown(const Derivative& call, Visit&& visit) const {
    const Index layers = velocity_.size();
    const ConstMatrixView jacobian(call.state<double>(), blocks_[call.block()].size(),
                                   jacobian_width(layers));
    if (velocity_.varies()) visit(velocity_, jacobian.middleCols(0, layers));
    if (interfaces_.varies()) visit(interfaces_, jacobian.middleCols(layers, layers - 1));
  }

  Input interfaces_, velocity_;
  Output time_;
  std::vector<Pair> pairs_;
  RowBlocks blocks_;
  Tracer tracer_;
};

}  // namespace
}  // namespace geoplumb::layered_rays

GEOPLUMB_FORWARD_PLUGIN(geoplumb::layered_rays::LayeredRays)
