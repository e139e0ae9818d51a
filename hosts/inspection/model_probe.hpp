// One instance of a forward model, called block by block with guarded arrays. A function gives
// nothing if the plugin rejects the point.
#pragma once

#include "core/posterior/forward_model.hpp"
#include "hosts/inspection/cases.hpp"

namespace geoplumb::inspection {

class ModelProbe {
 public:
  explicit ModelProbe(const Case& trial);

  const ForwardModel& model() const { return model_; }
  bool can_push_forward() const { return model_.gradient() && model_.gradient()->pushforward; }

  std::optional<Arrays> compute(const Arrays& inputs, bool keeps_state);
  // These follow a `compute` that kept its state. The pullback adds to `totals`.
  std::optional<Arrays> pullback(const Arrays& weights, const Arrays& totals);
  std::optional<Arrays> pushforward(const Arrays& tangents);
  // Asks for the model's doubts about the latest inputs, if it has any to give.
  void review();
  // Takes copies of another instance's latest inputs and states.
  void take_over(const ModelProbe& other);

 private:
  // Calls function(block, message), which must write that block's rows of `results` and no others.
  template <class Function>
  std::optional<Arrays> fill_by_block(GuardedList& results, Function&& function);

  Threads one_thread_;
  ForwardModel model_;
  std::vector<std::vector<std::int32_t>> owners_;  // the block of each element of each output
  Arrays latest_inputs_;
  GuardedList inputs_, input_cotangents_, input_tangents_;
  GuardedList outputs_, output_cotangents_, output_tangents_, states_;
};

}  // namespace geoplumb::inspection
