#include "core/posterior/blocks.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace geoplumb {

Blocks::Blocks(ForwardModel& model, std::vector<Index> input_sizes, Index& state_budget)
    : model_(model), input_sizes_(std::move(input_sizes)), inputs_(input_sizes_.size()) {
  const Index inputs = std::accumulate(input_sizes_.begin(), input_sizes_.end(), Index{0});
  const Index blocks = model.block_count();
  groups_.resize(group_count(blocks, inputs));
  for (Index g = 0; g < std::ssize(groups_); ++g) {
    Group& group = groups_[g];
    group.begin = blocks * g / std::ssize(groups_);
    group.end = blocks * (g + 1) / std::ssize(groups_);
    if (g == 0 || !model.gradient()) continue;
    for (const Index size : input_sizes_) {
      group.cotangent_list.push_back(group.cotangents.emplace_back(size).data());
    }
  }
  for (Index block = 0; block < blocks; ++block) {
    if (kept_size_ + model.state_size(block) <= state_budget) kept_size_ += model.state_size(block);
  }
  state_budget -= kept_size_;
  place_states(0, std::ssize(groups_));
}

void Blocks::place_states(Index first_group, Index end_group) {
  if (std::exchange(placed_groups_, {first_group, end_group}) == std::pair(first_group, end_group))
    return;
  state_offsets_.assign(model_.block_count(), -1);
  Index used = 0;
  for (Index block = groups_[first_group].begin; block < groups_[end_group - 1].end; ++block) {
    if (used + model_.state_size(block) > kept_size_) continue;
    state_offsets_[block] = used;
    used += model_.state_size(block);
  }
}

Index Blocks::group_count(Index blocks, Index input_size) {
  return std::min(blocks, std::clamp<Index>(16'000'000 / (input_size + 1), 4, 64));
}

template <class Call, class Results>
bool Blocks::for_each_block(const double* const* varying, States states, Rejection& rejection,
                            Call&& call, Results&& results) {
  const auto run_group = [&](Group& group) {
    group.accepted = true;
    for (Index block = group.begin; block < group.end && group.accepted; ++block)
      group.accepted = call(block, group);
  };
  std::span<Group> own;
  const auto run = [&](Index begin, Index end) {
    if (states == States::are_placed) place_states(begin, end);
    own = std::span(groups_).subspan(begin, end - begin);
    model_.threads().for_each(end - begin, [&](Index g) { run_group(own[g]); });
  };
  const auto carry = [&](Index g, Parcel& parcel) {
    parcel.carry(groups_[g].accepted);
    if (groups_[g].accepted) results(groups_[g], parcel);
  };
  for (std::size_t slot = 0; slot < inputs_.size(); ++slot)
    inputs_[slot] = std::span(varying[slot], input_sizes_[slot]);
  model_.threads().share_ranges(std::ssize(groups_), run, carry,
                                {.inputs = inputs_, .optional = &model_});

  const auto rejected = std::ranges::find(groups_, false, &Group::accepted);
  if (rejected == groups_.end()) return true;
  // The reason points into the memory of the rank that found it, so the others find it again.
  if (rejected->begin < own.front().begin || rejected->end > own.back().end) run_group(*rejected);
  if (rejected->accepted) model_.binding().fail("it rejected a point on some ranks only.");
  rejection = rejected->rejection;
  return false;
}

void Blocks::find_runs() {
  std::vector<Group*> group_of;
  for (Group& group : groups_) group_of.resize(group.end, &group);
  for (Index output = 0; output < std::ssize(model_.outputs().parts); ++output) {
    for (Index element = 0; const std::int32_t block : model_.block_of_each_element(output)) {
      std::vector<Run>& runs = group_of[block]->runs;
      if (runs.empty() || runs.back().output != output ||
          runs.back().begin + runs.back().length != element) {
        runs.push_back({output, element, 0});
      }
      ++runs.back().length;
      ++element;
    }
  }
}

void Blocks::carry_rows(Group& group, double* const* outputs, Parcel& parcel) {
  if (std::ranges::all_of(groups_, [](const Group& each) { return each.runs.empty(); }))
    find_runs();
  for (const Run& run : group.runs) parcel.carry(outputs[run.output] + run.begin, run.length);
}

void Blocks::carry_cotangents(Group& group, double* const* input_cotangents, Parcel& parcel) {
  group.is_clear = false;
  for (std::size_t slot = 0; slot < input_sizes_.size(); ++slot) {
    parcel.carry(group.begin == 0 ? input_cotangents[slot] : group.cotangent_list[slot],
                 input_sizes_[slot]);
  }
}

bool Blocks::compute_block(Index block, const double* const* varying, double* const* outputs,
                           double* state, Rejection& rejection) {
  void* instance = model_.instance();
  return model_.binding().call(rejection, [&](gp_message* message) {
    return model_.forward().compute(instance, block, varying, outputs, state, message);
  });
}

bool Blocks::compute(const double* const* varying, double* const* outputs, bool keep_state,
                     Rejection& rejection) {
  keep_state = keep_state && model_.gradient();
  if (keep_state && !states_.data()) states_ = Pages(kept_size_);
  const auto call = [&](Index block, Group& group) {
    const bool kept = keep_state && state_offsets_[block] >= 0;
    return compute_block(block, varying, outputs,
                         kept ? states_.data() + state_offsets_[block] : nullptr, group.rejection);
  };
  return for_each_block(varying, States::are_placed, rejection, call,
                        [&](Group& group, Parcel& parcel) { carry_rows(group, outputs, parcel); });
}

double* Blocks::recall_state(Index block, const double* const* varying, double* const* outputs,
                             Rejection& rejection) {
  if (state_offsets_[block] >= 0) return states_.data() + state_offsets_[block];
  double* state = model_.spare_state();
  return compute_block(block, varying, outputs, state, rejection) ? state : nullptr;
}

bool Blocks::pull_back_block(Index block, Group& group, const double* const* varying,
                             const double* state, const double* const* output_cotangents,
                             double* const* input_cotangents) {
  if (block == group.begin && !std::exchange(group.is_clear, false)) {
    for (Numbers& cotangent : group.cotangents) std::ranges::fill(cotangent, 0.0);
  }
  void* instance = model_.instance();
  return model_.binding().call(group.rejection, [&](gp_message* message) {
    // The first group's sum comes first in any case, so it goes straight to the result.
    return model_.gradient()->pullback(
        instance, block, varying, state, output_cotangents,
        group.begin == 0 ? input_cotangents : group.cotangent_list.data(), message);
  });
}

// Clearing them on the way spares large arrays a pass through memory.
void Blocks::add_groups(double* const* input_cotangents) {
  for (Group& group : groups_) {
    for (std::size_t slot = 0; slot < group.cotangents.size(); ++slot) {
      double *part = group.cotangents[slot].data(), *total = input_cotangents[slot];
      for (Index i = 0, size = input_sizes_[slot]; i < size; ++i)
        total[i] += std::exchange(part[i], 0);
    }
    group.is_clear = true;
  }
}

bool Blocks::pullback(const double* const* varying, double* const* outputs,
                      const double* const* output_cotangents, double* const* input_cotangents,
                      Rejection& rejection) {
  const auto call = [&](Index block, Group& group) {
    const double* state = recall_state(block, varying, outputs, group.rejection);
    return state &&
           pull_back_block(block, group, varying, state, output_cotangents, input_cotangents);
  };
  const auto results = [&](Group& group, Parcel& parcel) {
    carry_cotangents(group, input_cotangents, parcel);
  };
  if (!for_each_block(varying, States::stay, rejection, call, results)) return false;
  add_groups(input_cotangents);
  return true;
}

bool Blocks::pushforward(const double* const* varying, double* const* outputs,
                         const double* const* input_tangents, double* const* output_tangents,
                         Rejection& rejection) {
  const auto call = [&](Index block, Group& group) {
    const double* state = recall_state(block, varying, outputs, group.rejection);
    void* instance = model_.instance();
    return state && model_.binding().call(group.rejection, [&](gp_message* message) {
      return model_.gradient()->pushforward(instance, block, varying, state, input_tangents,
                                            output_tangents, message);
    });
  };
  return for_each_block(varying, States::stay, rejection, call, [&](Group& group, Parcel& parcel) {
    carry_rows(group, output_tangents, parcel);
  });
}

bool Blocks::sweep(const double* const* varying, double* const* outputs,
                   const Comparison& comparison, const double* const* output_cotangents,
                   double* const* input_cotangents, Rejection& rejection) {
  const auto call = [&](Index block, Group& group) {
    double* state = input_cotangents ? model_.spare_state() : nullptr;
    return compute_block(block, varying, outputs, state, group.rejection) &&
           comparison.make(block, group.rejection) &&
           (!input_cotangents ||
            pull_back_block(block, group, varying, state, output_cotangents, input_cotangents));
  };
  const auto results = [&](Group& group, Parcel& parcel) {
    for (Index block = group.begin; block < group.end; ++block) comparison.results(block, parcel);
    if (input_cotangents) carry_cotangents(group, input_cotangents, parcel);
  };
  if (!for_each_block(varying, States::stay, rejection, call, results)) return false;
  if (input_cotangents) add_groups(input_cotangents);
  return true;
}

}  // namespace geoplumb
