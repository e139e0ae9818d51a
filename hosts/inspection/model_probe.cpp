#include "hosts/inspection/model_probe.hpp"

#include <fmt/core.h>
#include <geoplumb/abi/review.h>

#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {

ModelProbe::ModelProbe(const Case& trial)
    : model_(*trial.binding, one_thread_),
      inputs_(trial.list("the input")),
      input_cotangents_(trial.list("the cotangent of")),
      input_tangents_(trial.list("the tangent of")) {
  for (const Value& output : model_.outputs().parts) {
    owners_.push_back(model_.block_count() > 1 ? model_.block_of_each_element(std::ssize(owners_))
                                               : std::vector<std::int32_t>(output.size()));
    outputs_.add(fmt::format("the output \"{}\"", output.name), output.size());
    output_cotangents_.add(fmt::format("the cotangent of \"{}\"", output.name), output.size());
    output_tangents_.add(fmt::format("the tangent of \"{}\"", output.name), output.size());
  }
  for (Index block = 0; block < model_.block_count(); ++block) {
    const std::uint64_t bytes =
        model_.gradient() ? model_.gradient()->state_size(model_.first_instance(), block) : 0;
    states_.add("the saved state", static_cast<Index>((bytes + 7) / 8));
  }
}

template <class Function>
std::optional<Arrays> ModelProbe::fill_by_block(GuardedList& results, Function&& function) {
  Arrays whole = results.copy();
  for (Index block = 0; block < model_.block_count(); ++block) {
    results.blank();
    Rejection rejection;
    const bool possible = model_.binding().call(
        rejection, [&](gp_message* message) { return function(block, message); });
    results.require_intact();
    states_[block].require_intact();
    if (!possible) return {};
    for (std::size_t k = 0; k < whole.size(); ++k) {
      for (Index i = 0; i < std::ssize(whole[k]); ++i) {
        if (owners_[k][i] == block) {
          whole[k][i] = results[k].data()[i];
        } else if (!results[k].is_blank(i)) {
          fail(
              fmt::format("in block {}, {} wrote element {} of {}, which belongs to block "
                          "{}.\nWrite only the block's own rows: other threads write the rest.",
                          block, CallMark::latest(), i, results[k].name(), owners_[k][i]));
        }
      }
    }
  }
  inputs_.require_unchanged(latest_inputs_);
  results.set(whole);
  results.require_written();
  return whole;
}

std::optional<Arrays> ModelProbe::compute(const Arrays& inputs, bool keeps_state) {
  inputs_.set(latest_inputs_ = inputs);
  return fill_by_block(outputs_, [&](Index block, gp_message* message) {
    void* state = keeps_state && model_.gradient() ? states_[block].data() : nullptr;
    return model_.forward().compute(model_.first_instance(), block, inputs_.data(), outputs_.data(),
                                    state, message);
  });
}

std::optional<Arrays> ModelProbe::pullback(const Arrays& weights, const Arrays& totals) {
  const Arrays states = states_.copy();
  output_cotangents_.set(weights);
  input_cotangents_.set(totals);
  for (Index block = 0; block < model_.block_count(); ++block) {
    Rejection rejection;
    const bool possible = model_.binding().call(rejection, [&](gp_message* message) {
      return model_.gradient()->pullback(model_.first_instance(), block, inputs_.data(),
                                         states_[block].data(), output_cotangents_.data(),
                                         input_cotangents_.data(), message);
    });
    input_cotangents_.require_intact();
    if (!possible) return {};
  }
  inputs_.require_unchanged(latest_inputs_);
  states_.require_unchanged(states);
  output_cotangents_.require_unchanged(weights);
  return input_cotangents_.copy();
}

std::optional<Arrays> ModelProbe::pushforward(const Arrays& tangents) {
  const Arrays states = states_.copy();
  input_tangents_.set(tangents);
  std::optional<Arrays> result =
      fill_by_block(output_tangents_, [&](Index block, gp_message* message) {
        return model_.gradient()->pushforward(model_.first_instance(), block, inputs_.data(),
                                              states_[block].data(), input_tangents_.data(),
                                              output_tangents_.data(), message);
      });
  states_.require_unchanged(states);
  input_tangents_.require_unchanged(tangents);
  return result;
}

void ModelProbe::review() {
  const auto* table = model_.binding().plugin().find<gp_review_table>(GP_REVIEW_TABLE);
  if (!table) return;
  Rejection doubt;
  model_.binding().call(doubt, [&](gp_message* message) {
    return table->review(model_.first_instance(), inputs_.data(), message);
  });
  inputs_.require_unchanged(latest_inputs_);
}

void ModelProbe::take_over(const ModelProbe& other) {
  inputs_.set(latest_inputs_ = other.latest_inputs_);
  states_.set(other.states_.copy());
}

}  // namespace geoplumb::inspection
