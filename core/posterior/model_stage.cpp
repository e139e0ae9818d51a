#include "core/posterior/model_stage.hpp"

#include <algorithm>

namespace geoplumb {

ModelStage::ModelStage(ForwardModel& model, const std::vector<Index>& outputs, bool checks_outputs,
                       Workspace& workspace, Index& state_budget)
    : model_(model),
      workspace_(workspace),
      inputs_(workspace, model.binding().slots()),
      outputs_(workspace, outputs),
      blocks_(model, inputs_.sizes, state_budget),
      checks_outputs_(checks_outputs),
      has_gaps_(workspace.has_gaps[outputs[0]]) {
  if (model.gradient()) return;
  shifted_input_.resize(std::ranges::max(inputs_.sizes));
  shifted_inputs_.assign(inputs_.values.begin(), inputs_.values.end());
  for (const Index size : outputs_.sizes) {
    shifted_output_list_.push_back(shifted_outputs_.emplace_back(size).data());
  }
}

bool ModelStage::forward() { return compute() && (!checks_outputs_ || check_outputs()); }

bool ModelStage::compute() {
  return blocks_.compute(inputs_.values.data(), outputs_.values.data(),
                         workspace_.derivatives_follow, workspace_.rejection);
}

bool ModelStage::check_outputs() {
  if (has_gaps_) return true;
  for (std::size_t k = 0; k < outputs_.values.size(); ++k) {
    const std::span<const double> output(outputs_.values[k], outputs_.sizes[k]);
    if (!check_finite(output, workspace_.rejection)) return false;
  }
  return true;
}

bool ModelStage::check_finite(std::span<const double> output, Rejection& rejection) const {
  if (all_finite(output)) return true;
  const bool is_nan = std::ranges::any_of(output, [](double x) { return std::isnan(x); });
  return rejection.set(model_.binding(), is_nan ? "in its output" : "an output is infinite",
                       is_nan);
}

bool ModelStage::sweep(const Blocks::Comparison& comparison) {
  return blocks_.sweep(
      inputs_.values.data(), outputs_.values.data(), comparison, outputs_.cotangents.data(),
      workspace_.derivatives_follow ? inputs_.cotangents.data() : nullptr, workspace_.rejection);
}

bool ModelStage::pullback() {
  if (!model_.gradient()) return pull_back_by_differences();
  return blocks_.pullback(inputs_.values.data(), outputs_.values.data(), outputs_.cotangents.data(),
                          inputs_.cotangents.data(), workspace_.rejection);
}

bool ModelStage::can_push_forward() const {
  return model_.gradient() && model_.gradient()->pushforward;
}

bool ModelStage::pushforward() {
  return blocks_.pushforward(inputs_.values.data(), outputs_.values.data(), inputs_.tangents.data(),
                             outputs_.tangents.data(), workspace_.rejection);
}

bool ModelStage::pull_back_by_differences() {
  // The cotangents' product with the change of the outputs, or nothing at an impossible point.
  const auto change = [&]() -> std::optional<double> {
    if (!blocks_.compute(shifted_inputs_.data(), shifted_output_list_.data(), false,
                         workspace_.rejection)) {
      return {};
    }
    double sum = 0;
    for (std::size_t k = 0; k < shifted_outputs_.size(); ++k) {
      for (Index i = 0; i < outputs_.sizes[k]; ++i) {
        sum += outputs_.cotangents[k][i] * (shifted_outputs_[k][i] - outputs_.values[k][i]);
      }
    }
    return std::isfinite(sum) ? std::optional(sum) : std::nullopt;
  };

  for (std::size_t slot = 0; slot < inputs_.values.size(); ++slot) {
    const std::span<const double> input(inputs_.values[slot], inputs_.sizes[slot]);
    std::ranges::copy(input, shifted_input_.begin());
    shifted_inputs_[slot] = shifted_input_.data();
    const double largest = std::abs(std::ranges::max(input, {}, [](double x) { return x * x; }));
    for (std::size_t i = 0; i < input.size(); ++i) {
      // The cube root of the machine's precision balances truncation against rounding.
      const double step = 6e-6 * (largest > 0 ? std::max(std::abs(input[i]), 1e-3 * largest) : 1);
      // Beside an impossible point the difference is one-sided.
      double rise = 0, run = 0;
      for (const double sign : {1.0, -1.0}) {
        shifted_input_[i] = input[i] + sign * step;
        if (const auto sum = change()) {
          rise += sign * *sum;
          run += std::abs(shifted_input_[i] - input[i]);
        }
      }
      shifted_input_[i] = input[i];
      if (run > 0) inputs_.cotangents[slot][i] += rise / run;
    }
    shifted_inputs_[slot] = input.data();
  }
  return true;
}

}  // namespace geoplumb
