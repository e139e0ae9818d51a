// A forward plugin bound to its inputs, with an instance for each thread that computes its blocks.
#pragma once

#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>

#include <optional>

#include "core/plugins/binding.hpp"
#include "core/posterior/pages.hpp"
#include "core/posterior/threads.hpp"

namespace geoplumb {

class ForwardModel {
 public:
  // Throws if the plugin refuses the inputs, or if its outputs or blocks make no sense.
  ForwardModel(const Binding& binding, const Threads& threads,
               std::vector<std::string>* warnings = nullptr);

  const Binding& binding() const { return binding_; }
  const Threads& threads() const { return threads_; }
  const gp_forward_table& forward() const { return forward_; }
  // Null if the plugin has no derivatives for these inputs. So is a `pushforward` that it declines.
  const gp_gradient_table* gradient() const { return gradient_ ? &*gradient_ : nullptr; }
  // A record of arrays without numbers.
  const Value& outputs() const { return outputs_; }
  // Fails unless this record, from another instance, has the same arrays. A model that asks a
  // server for its shapes may get another answer each time, and would then overrun its outputs.
  void require_outputs(const Value& expected) const;
  Index block_count() const { return std::ssize(state_sizes_); }
  // In doubles, rounded up to whole cache lines.
  Index state_size(Index block) const { return state_sizes_[block]; }
  Index largest_state_size() const { return largest_state_size_; }
  Index total_state_size() const;
  // What each instance allocates for itself, if the plugin says.
  Index working_bytes() const { return working_bytes_; }
  // For a model with several blocks. Not while other threads use the model.
  std::vector<std::int32_t> block_of_each_element(Index output) const;

  // The calling thread's.
  void* instance() {
    Instance& own = instances_[Threads::current()];
    if (!own) own = create_another();
    return own.get();
  }
  // For an owner that lets only one thread at a time use it.
  void* first_instance() const { return instances_[0].get(); }
  // The calling thread's room for the state of any one block.
  double* spare_state();

 private:
  Instance create(std::vector<std::string>* warnings) const;
  Instance create_another() const;
  void read_gradient(void* first);
  void read_outputs(void* first);

  const Binding& binding_;
  const Threads& threads_;
  const gp_forward_table& forward_;
  std::optional<gp_gradient_table> gradient_;
  std::vector<Instance> instances_;
  std::vector<Pages> spare_states_;
  Value outputs_;
  std::vector<Index> state_sizes_;
  Index largest_state_size_ = 0, working_bytes_ = 0;
};

}  // namespace geoplumb
