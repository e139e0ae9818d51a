#include "hosts/inspection/stand_in.hpp"

#include <fmt/core.h>
#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <geoplumb/abi/memory.h>
#include <geoplumb/abi/prior.h>
#include <geoplumb/abi/review.h>
#include <geoplumb/abi/sampler.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <mutex>

#include "core/plugins/abi_tree.hpp"
#include "hosts/inspection/guarded_array.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

template <class Table>
struct Tables {
  static inline Table original{}, marked{};
};

template <auto Member>
struct Marked;

template <class Table, class Result, class... Arguments, Result (*Table::*Member)(Arguments...)>
struct Marked<Member> {
  static Result call(Arguments... arguments) {
    const CallMark mark(name);
    return (Tables<Table>::original.*Member)(arguments...);
  }
  static void install(const char* call_name) {
    name = call_name;
    if (Tables<Table>::original.*Member) Tables<Table>::marked.*Member = call;
  }
  static inline const char* name = "";
};

const gp_plugin* original_plugin = nullptr;
std::map<std::string, const void*, std::less<>> marked_tables;
bool guards_outputs = false;

const void* find_original(const char* id) {
  const CallMark mark("find_table");
  return original_plugin->find_table(original_plugin, id);
}

const void* find_marked(const gp_plugin* /*plugin*/, const char* id) {
  const auto found = marked_tables.find(id);
  return found == marked_tables.end() ? find_original(id) : found->second;
}

// A table that is cut short is left as it is, for the host to refuse.
template <class Table>
void adopt_table(const char* id) {
  const auto* table = static_cast<const Table*>(find_original(id));
  if (!table || table->size < sizeof(Table)) return;
  Tables<Table>::original = *table;
  Tables<Table>::marked.size = sizeof(Table);
  marked_tables[id] = &Tables<Table>::marked;
}

gp_status compute_guarded(void* instance, Index block, const double* const* varying,
                          double* const* outputs, void* state, gp_message* message) {
  constexpr auto compute = Marked<&gp_forward_table::compute>::call;
  if (!guards_outputs) return compute(instance, block, varying, outputs, state, message);
  const gp_value* record = Tables<gp_forward_table>::marked.outputs(instance);
  GuardedList copies;
  for (Index k = 0; k < record->part_count; ++k) {
    const Index size = size_of(shape_of(*record->parts[k]));
    copies.add(fmt::format("the output \"{}\"", record->parts[k]->name), size);
    copies[k].set(std::span(outputs[k], size));
  }
  const gp_status status = compute(instance, block, varying, copies.data(), state, message);
  copies.require_intact();
  for (Index k = 0; k < record->part_count; ++k) std::ranges::copy(copies[k].copy(), outputs[k]);
  return status;
}

struct StepArrays {
  GuardedArray point, statistics;
  Index dimension, statistic_count;
};
std::mutex step_arrays_mutex;
std::map<std::pair<Index, Index>, std::vector<StepArrays>> spare_step_arrays;
std::map<const void*, Index> sampler_dimensions;

gp_status create_sampler(const gp_setup* setup, const gp_space* space, const gp_target* target,
                         void** instance, gp_message* message) {
  const gp_status status =
      Marked<&gp_sampler_table::create>::call(setup, space, target, instance, message);
  const std::scoped_lock lock(step_arrays_mutex);
  sampler_dimensions[*instance] = space->dimension;
  return status;
}

// Mapping new pages would take far longer than a step.
StepArrays borrow_step_arrays(void* instance) {
  const gp_value* record = Tables<gp_sampler_table>::marked.statistics(instance);
  const Index count = record ? record->part_count : 0;
  const std::scoped_lock lock(step_arrays_mutex);
  const Index dimension = sampler_dimensions.at(instance);
  std::vector<StepArrays>& spare = spare_step_arrays[{dimension, count}];
  if (spare.empty()) return {{"the point", dimension}, {"the statistics", count}, dimension, count};
  StepArrays arrays = std::move(spare.back());
  spare.pop_back();
  return arrays;
}

gp_status step_guarded(void* instance, gp_step* step, gp_message* message) {
  StepArrays arrays = borrow_step_arrays(instance);
  arrays.point.set(std::span(step->point, arrays.dimension));
  arrays.statistics.blank();
  double* point = std::exchange(step->point, arrays.point.data());
  double* statistics = std::exchange(step->statistics, arrays.statistics.data());
  const gp_status status = Marked<&gp_sampler_table::step>::call(instance, step, message);
  arrays.point.require_intact();
  arrays.statistics.require_intact();
  // The host reads no statistic of warm-up.
  if (status == GP_OK && step->warmup_progress >= 1) arrays.statistics.require_written();
  std::copy_n(arrays.point.data(), arrays.dimension, step->point = point);
  step->statistics = statistics;
  for (Index k = 0; k < arrays.statistic_count; ++k) {
    if (!arrays.statistics.is_blank(k)) statistics[k] = arrays.statistics.data()[k];
  }
  const std::scoped_lock lock(step_arrays_mutex);
  spare_step_arrays[{arrays.dimension, arrays.statistic_count}].push_back(std::move(arrays));
  return status;
}

template <auto Member>
gp_status write_guarded(void* instance, void* bytes, std::uint64_t capacity, std::uint64_t* length,
                        gp_message* message) {
  if (capacity == 0) return Marked<Member>::call(instance, bytes, capacity, length, message);
  const GuardedArray room("the bytes of its state", static_cast<Index>((capacity + 7) / 8));
  const gp_status status = Marked<Member>::call(instance, room.data(), capacity, length, message);
  room.require_intact();
  std::memcpy(bytes, room.data(), capacity);
  return status;
}

#define GEOPLUMB_MARK(table, function) \
  Marked<&gp_##table##_table::function>::install(#table "/1 " #function)

void mark_model_tables() {
  adopt_table<gp_forward_table>(GP_FORWARD_TABLE);
  GEOPLUMB_MARK(forward, create);
  GEOPLUMB_MARK(forward, destroy);
  GEOPLUMB_MARK(forward, outputs);
  GEOPLUMB_MARK(forward, block_count);
  GEOPLUMB_MARK(forward, block_rows);
  GEOPLUMB_MARK(forward, compute);
  Tables<gp_forward_table>::marked.compute = compute_guarded;
  adopt_table<gp_gradient_table>(GP_GRADIENT_TABLE);
  GEOPLUMB_MARK(gradient, state_size);
  GEOPLUMB_MARK(gradient, pullback);
  GEOPLUMB_MARK(gradient, pushforward);
  adopt_table<gp_review_table>(GP_REVIEW_TABLE);
  GEOPLUMB_MARK(review, review);
  adopt_table<gp_memory_table>(GP_MEMORY_TABLE);
  GEOPLUMB_MARK(memory, working_bytes);
}

void mark_prior_tables() {
  adopt_table<gp_prior_table>(GP_PRIOR_TABLE);
  GEOPLUMB_MARK(prior, create);
  GEOPLUMB_MARK(prior, destroy);
  GEOPLUMB_MARK(prior, support);
  GEOPLUMB_MARK(prior, separates);
  GEOPLUMB_MARK(prior, log_density);
  GEOPLUMB_MARK(prior, draw);
  adopt_table<gp_distribution_table>(GP_DISTRIBUTION_TABLE);
  GEOPLUMB_MARK(distribution, log_mass);
  GEOPLUMB_MARK(distribution, quantile);
  adopt_table<gp_normal_map_table>(GP_NORMAL_MAP_TABLE);
  GEOPLUMB_MARK(normal_map, from_normal);
  GEOPLUMB_MARK(normal_map, to_normal);
  GEOPLUMB_MARK(normal_map, pullback);
  GEOPLUMB_MARK(normal_map, pushforward);
  adopt_table<gp_noise_table>(GP_NOISE_TABLE);
  GEOPLUMB_MARK(noise, log_likelihood);
  GEOPLUMB_MARK(noise, fisher_product);
  adopt_table<gp_elements_table>(GP_ELEMENTS_TABLE);
  GEOPLUMB_MARK(elements, open);
  adopt_table<gp_prior_traits_table>(GP_PRIOR_TRAITS_TABLE);
  GEOPLUMB_MARK(prior_traits, declines);
  GEOPLUMB_MARK(prior_traits, has_separate_modes);
}

void mark_sampler_tables() {
  adopt_table<gp_sampler_table>(GP_SAMPLER_TABLE);
  GEOPLUMB_MARK(sampler, create);
  GEOPLUMB_MARK(sampler, destroy);
  GEOPLUMB_MARK(sampler, statistics);
  GEOPLUMB_MARK(sampler, step);
  GEOPLUMB_MARK(sampler, save);
  GEOPLUMB_MARK(sampler, load);
  Tables<gp_sampler_table>::marked.create = create_sampler;
  Tables<gp_sampler_table>::marked.step = step_guarded;
  Tables<gp_sampler_table>::marked.save = write_guarded<&gp_sampler_table::save>;
  adopt_table<gp_pooling_table>(GP_POOLING_TABLE);
  GEOPLUMB_MARK(pooling, share);
  GEOPLUMB_MARK(pooling, merge);
  Tables<gp_pooling_table>::marked.share = write_guarded<&gp_pooling_table::share>;
}

#undef GEOPLUMB_MARK

}  // namespace

const gp_plugin* stand_in_for(const gp_plugin* original) {
  original_plugin = original;
  mark_model_tables();
  mark_prior_tables();
  mark_sampler_tables();
  static gp_plugin stand_in;
  stand_in = *original;
  stand_in.size = sizeof stand_in;
  stand_in.find_table = find_marked;
  return &stand_in;
}

OutputGuard::OutputGuard() { guards_outputs = true; }
OutputGuard::~OutputGuard() { guards_outputs = false; }

}  // namespace geoplumb::inspection
