// A forward model in the graph. Without derivatives of its own it gets central differences.
#pragma once

#include "core/posterior/blocks.hpp"
#include "core/posterior/stage.hpp"

namespace geoplumb {

class ModelStage final : public Stage {
 public:
  // `checks_outputs` may be false if only observations read them, as those notice a NaN for free.
  ModelStage(ForwardModel& model, const std::vector<Index>& outputs, bool checks_outputs,
             Workspace& workspace, Index& state_budget);

  bool forward() override;
  bool pullback() override;
  bool pushforward() override;
  bool can_push_forward() const override;
  // Lets outputs that are not finite pass.
  bool compute();
  // Rejects if an output is not finite, unless the inputs have missing values.
  bool check_outputs();
  // Blames the model if any of these outputs of it is not finite.
  bool check_finite(std::span<const double> output, Rejection& rejection) const;
  // In place of `forward` and `pullback`; see Blocks.
  bool sweep(const Blocks::Comparison& comparison);

 private:
  bool pull_back_by_differences();

  ForwardModel& model_;
  Workspace& workspace_;
  ArrayLists inputs_, outputs_;
  Blocks blocks_;
  bool checks_outputs_, has_gaps_;

  // For differences: a shifted copy of one input, and the outputs that follow from it.
  Numbers shifted_input_;
  std::vector<const double*> shifted_inputs_;
  std::vector<Numbers> shifted_outputs_;
  std::vector<double*> shifted_output_list_;
};

}  // namespace geoplumb
