#include "core/posterior/blocks.hpp"

#include <algorithm>
#include <numeric>

namespace geoplumb {

Blocks::Blocks(ForwardModel& model, std::vector<Index> input_sizes, Index& state_budget)
    : model_(model), input_sizes_(std::move(input_sizes)) {
  // Fewer groups where their cotangents would take more than 128 MB.
  const Index inputs = std::accumulate(input_sizes_.begin(), input_sizes_.end(), Index{1});
  const Index blocks = model.block_count();
  groups_.resize(std::min(blocks, std::clamp<Index>(16'000'000 / inputs, 4, 64)));
  for (Index g = 0; g < std::ssize(groups_); ++g) {
    Group& group = groups_[g];
    group.begin = blocks * g / std::ssize(groups_);
    group.end = blocks * (g + 1) / std::ssize(groups_);
    if (g == 0 || !model.gradient()) continue;
    for (const Index size : input_sizes_) {
      group.cotangent_list.push_back(group.cotangents.emplace_back(size).data());
    }
  }
  Index total = 0;
  for (Index block = 0; block < blocks; ++block) {
    const bool fits = total + model.state_size(block) <= state_budget;
    state_offsets_.push_back(fits ? total : -1);
    if (fits) total += model.state_size(block);
  }
  states_.resize(total + 1);
  state_budget -= total;
}

template <class Call>
bool Blocks::for_each_block(Rejection& rejection, Call&& call) {
  model_.threads().for_each(std::ssize(groups_), [&](Index g) {
    Group& group = groups_[g];
    void* instance = model_.instance();
    group.accepted = true;
    for (Index block = group.begin; block < group.end && group.accepted; ++block) {
      group.accepted = model_.binding().call(group.rejection, [&](gp_message* message) {
        return call(instance, block, group, message);
      });
    }
  });
  const auto rejected = std::ranges::find(groups_, false, &Group::accepted);
  if (rejected != groups_.end()) rejection = rejected->rejection;
  return rejected == groups_.end();
}

bool Blocks::compute(const double* const* varying, double* const* outputs, bool keep_state,
                     Rejection& rejection) {
  return for_each_block(rejection, [&](void* instance, Index block, Group&, gp_message* message) {
    const bool kept = keep_state && model_.gradient() && state_offsets_[block] >= 0;
    return model_.forward().compute(instance, block, varying, outputs,
                                    kept ? &states_[state_offsets_[block]] : nullptr, message);
  });
}

gp_status Blocks::recall_state(void* instance, Index block, const double* const* varying,
                               double* const* outputs, gp_message* message, double*& state) {
  if (state_offsets_[block] >= 0) {
    state = &states_[state_offsets_[block]];
    return GP_OK;
  }
  state = model_.spare_state();
  return model_.forward().compute(instance, block, varying, outputs, state, message);
}

bool Blocks::pullback(const double* const* varying, double* const* outputs,
                      const double* const* output_cotangents, double* const* input_cotangents,
                      Rejection& rejection) {
  const auto pull = [&](void* instance, Index block, Group& group, gp_message* message) {
    if (block == group.begin) {
      for (Numbers& cotangent : group.cotangents) std::ranges::fill(cotangent, 0.0);
    }
    double* state = nullptr;
    const gp_status status = recall_state(instance, block, varying, outputs, message, state);
    if (status != GP_OK) return status;
    // The first group's sum comes first in any case, so it goes straight to the result.
    return model_.gradient()->pullback(
        instance, block, varying, state, output_cotangents,
        group.begin == 0 ? input_cotangents : group.cotangent_list.data(), message);
  };
  if (!for_each_block(rejection, pull)) return false;
  for (const Group& group : groups_) {
    for (std::size_t slot = 0; slot < group.cotangents.size(); ++slot) {
      const double* part = group.cotangents[slot].data();
      double* total = input_cotangents[slot];
      std::transform(part, part + input_sizes_[slot], total, total, std::plus());
    }
  }
  return true;
}

bool Blocks::pushforward(const double* const* varying, double* const* outputs,
                         const double* const* input_tangents, double* const* output_tangents,
                         Rejection& rejection) {
  return for_each_block(rejection, [&](void* instance, Index block, Group&, gp_message* message) {
    double* state = nullptr;
    const gp_status status = recall_state(instance, block, varying, outputs, message, state);
    if (status != GP_OK) return status;
    return model_.gradient()->pushforward(instance, block, varying, state, input_tangents,
                                          output_tangents, message);
  });
}

}  // namespace geoplumb
