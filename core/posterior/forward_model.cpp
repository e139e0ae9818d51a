#include "core/posterior/forward_model.hpp"

#include <fmt/core.h>
#include <geoplumb/abi/forward_traits.h>
#include <geoplumb/abi/memory.h>

#include <algorithm>
#include <numeric>

namespace geoplumb {

ForwardModel::ForwardModel(const Binding& binding, const Threads& threads,
                           std::vector<std::string>* warnings)
    : binding_(binding),
      threads_(threads),
      forward_(*binding.plugin().find<gp_forward_table>(GP_FORWARD_TABLE)),
      spare_states_(threads.count()),
      outputs_{.kind = Value::Kind::record} {
  instances_.push_back(create(warnings));
  while (std::ssize(instances_) < threads.count()) instances_.emplace_back(nullptr, nullptr);

  const ActivePlugin active(binding.plugin());
  void* first = instances_[0].get();
  read_gradient(first);
  read_outputs(first);
  const Index blocks = forward_.block_count(first);
  if (blocks < 1) binding.fail("it has no blocks.");
  for (Index block = 0; block < blocks; ++block) {
    const std::uint64_t bytes = gradient_ ? gradient_->state_size(first, block) : 0;
    state_sizes_.push_back(static_cast<Index>((bytes + 63) / 64 * 8));
  }
  largest_state_size_ = std::ranges::max(state_sizes_);
  if (const auto* memory = binding.plugin().find<gp_memory_table>(GP_MEMORY_TABLE)) {
    working_bytes_ = static_cast<Index>(memory->working_bytes(first));
  }
  // It fails unless the blocks fill each row once.
  for (Index output = 0; blocks > 1 && output < std::ssize(outputs_.parts); ++output)
    block_of_each_element(output);
}

Instance ForwardModel::create(std::vector<std::string>* warnings) const {
  void* made = nullptr;
  binding_.create(warnings, [&](const gp_setup* setup, gp_message* message) {
    return forward_.create(setup, &made, message);
  });
  return {made, forward_.destroy};
}

Instance ForwardModel::create_another() const {
  Instance made = create(nullptr);
  const ActivePlugin active(binding_.plugin());
  Value outputs{.kind = Value::Kind::record};
  if (const gp_value* record = forward_.outputs(made.get())) {
    for (const gp_value* output : std::span(record->parts, record->part_count))
      outputs.parts.push_back({.shape = shape_of(*output)});
  }
  require_outputs(outputs);
  return made;
}

void ForwardModel::require_outputs(const Value& expected) const {
  if (std::ranges::equal(outputs_.parts, expected.parts, {}, &Value::size, &Value::size)) return;
  binding_.fail("the sizes of its outputs differ from one instance to the next.");
}

Index ForwardModel::total_state_size() const {
  return std::accumulate(state_sizes_.begin(), state_sizes_.end(), Index{0});
}

double* ForwardModel::spare_state() {
  Pages& spare = spare_states_[Threads::current()];
  if (!spare.data()) spare = Pages(largest_state_size_);
  return spare.data();
}

void ForwardModel::read_gradient(void* first) {
  const auto* table = binding_.plugin().find<gp_gradient_table>(GP_GRADIENT_TABLE);
  const auto* traits = binding_.plugin().find<gp_forward_traits_table>(GP_FORWARD_TRAITS_TABLE);
  if (!table || (traits && traits->declines && traits->declines(first, GP_GRADIENT_TABLE))) return;
  gp_gradient_table offered = *table;
  if (traits && traits->declines_pushforward && traits->declines_pushforward(first))
    offered.pushforward = nullptr;
  gradient_ = offered;
}

void ForwardModel::read_outputs(void* first) {
  const gp_value* record = forward_.outputs(first);
  if (!record || record->part_count < 1) binding_.fail("it has no outputs.");
  const std::vector<Field>& listed = binding_.plugin().manifest.outputs;
  for (const gp_value* output : std::span(record->parts, record->part_count)) {
    const Value& value =
        outputs_.parts.emplace_back(Value{.name = output->name, .shape = shape_of(*output)});
    const Field* field = find_field(listed, value.name);
    if (!field) binding_.fail(fmt::format("its manifest has no output \"{}\".", value.name));
    if (std::ranges::any_of(value.shape, [](const Axis& axis) { return axis.length < 1; }) ||
        (field->shape && field->shape->size() != value.shape.size())) {
      binding_.fail(
          fmt::format("its output \"{}\" has the shape {}, which is empty or is not "
                      "that of its manifest.",
                      value.name, describe(value.shape)));
    }
  }
  for (const Field& field : listed) {
    if (!field.optional && !outputs_.part(field.name)) {
      binding_.fail(fmt::format("it lacks the output \"{}\" of its manifest.", field.name));
    }
  }
}

std::vector<std::int32_t> ForwardModel::block_of_each_element(Index output) const {
  if (!forward_.block_rows) binding_.fail("it does not say which rows its blocks fill.");
  const ActivePlugin active(binding_.plugin());
  const Value& value = outputs_.parts[output];
  const auto fail = [&] {
    binding_.fail(fmt::format("its blocks do not fill each row of \"{}\" once.", value.name));
  };
  std::vector<std::int32_t> owners(value.size(), -1);
  for (Index block = 0; block < block_count(); ++block) {
    gp_rows rows{sizeof rows, 0, 0, nullptr};
    forward_.block_rows(first_instance(), block, output, &rows);
    for (const Index row : std::span(rows.rows, rows.count)) {
      for (Index i = row * rows.row_size; i < (row + 1) * rows.row_size; ++i) {
        if (i < 0 || i >= std::ssize(owners) || owners[i] >= 0) fail();
        owners[i] = static_cast<std::int32_t>(block);
      }
    }
  }
  if (std::ranges::find(owners, -1) != owners.end()) fail();
  return owners;
}

}  // namespace geoplumb
