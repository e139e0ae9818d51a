#include "core/posterior/memory_plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/errors.hpp"
#include "core/posterior/posterior.hpp"

namespace geoplumb {
namespace {

constexpr Index bytes_in_a_number = sizeof(double);

// In bytes, for one posterior.
struct Needs {
  Index arrays = 0;  // of each worker
  Index states = 0;  // of the blocks that the threads are at, with their models' own arrays
  const ForwardModel* largest = nullptr;
  Index largest_state = 0, threads_at_largest = 0;
};

Needs find_needs(Posterior& posterior, Index workers, bool takes_gradients) {
  const Graph& graph = posterior.graph();
  Needs needs;
  // Values and cotangents. Tangents take memory only once a sampler asks for curvature.
  for (const Tensor& tensor : graph.tensors)
    needs.arrays += 2 * bytes_in_a_number * size_of(tensor.shape);
  const std::vector<bool> used =
      graph.needed_for({Graph::Node::Kind::parameter, Graph::Node::Kind::observation});
  for (std::size_t n = 0; n < used.size(); ++n) {
    if (!used[n] || graph.nodes[n].kind != Graph::Node::Kind::model) continue;
    const ForwardModel& model = posterior.model(graph.nodes[n].index);
    Index inputs = 0;
    for (const Index tensor : model.binding().slots())
      inputs += size_of(graph.tensors[tensor].shape);
    const Index groups = Blocks::group_count(model.block_count(), inputs);
    Index state = model.working_bytes();
    if (takes_gradients) {
      needs.arrays += (groups - 1) * inputs * bytes_in_a_number;
      state += model.largest_state_size() * bytes_in_a_number;
    }
    const Index threads = std::min<Index>(posterior.threads().count(), workers * groups);
    needs.states += threads * state;
    if (state <= needs.largest_state) continue;
    needs.largest = &model;
    needs.largest_state = state;
    needs.threads_at_largest = threads;
  }
  return needs;
}

[[noreturn]] void refuse(const Needs& needs, Index workers, Index total, const Room& room) {
  std::string text = fmt::format("this job needs at least {} of memory, but {} is {}.\n",
                                 format_bytes(total), room.source, format_bytes(room.limit));
  const bool blames_states = needs.states > workers * needs.arrays;
  const Index threads = (blames_states ? needs.threads_at_largest : workers) * room.sharers;
  const char* fewer = threads == 1    ? "Use"
                      : blames_states ? "Use fewer --threads, or"
                                      : "Use fewer --threads or \"chains\", or";
  const std::string holders =
      threads == 1 ? "one thread" : fmt::format("each of {} threads", threads);
  if (!blames_states) {
    throw InputError(text +
                     fmt::format("The problem's arrays take {} on {}. {} fewer data or unknowns.",
                                 format_bytes(needs.arrays), holders, fewer));
  }
  const Binding& model = needs.largest->binding();
  const bool has_setting = find_field(model.plugin().manifest.inputs, "memory") != nullptr;
  model.inputs().place.refuse(
      text + fmt::format("This model takes {} on {}. {} {}.", format_bytes(needs.largest_state),
                         holders, fewer,
                         has_setting ? "a smaller \"memory\" for the model" : "a smaller model"));
}

}  // namespace

void require_room(const ForwardModel& model) {
  if (model.working_bytes() == 0) return;
  Index bytes = model.working_bytes();
  for (const Value& output : model.outputs().parts) bytes += output.size() * bytes_in_a_number;
  require_room(bytes, model.binding().inputs().place, "this model",
               "Use a smaller or coarser grid, or fewer data.");
}

void plan_memory(Posterior& posterior, Load load, const Room& room) {
  const Index workers = std::min<Index>(load.workers, posterior.threads().count());
  const Needs needs = find_needs(posterior, workers, load.takes_gradients);
  const Index total = room.used + room.sharers * (workers * needs.arrays + needs.states);
  if (total > room.limit) refuse(needs, workers, total, room);
  // The other half is for plugins, samplers and the rest of the machine.
  posterior.share_states((room.limit - total) / 2 / room.sharers, workers);
}

}  // namespace geoplumb
