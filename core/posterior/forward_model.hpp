// A forward plugin bound to its inputs, with an instance for each thread that computes its blocks.
#pragma once

#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>

#include "core/plugins/binding.hpp"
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
  // Null if the plugin has no derivatives.
  const gp_gradient_table* gradient() const { return gradient_; }
  // A record of arrays without numbers.
  const Value& outputs() const { return outputs_; }
  Index block_count() const { return std::ssize(state_sizes_); }
  // In doubles, rounded up to whole cache lines.
  Index state_size(Index block) const { return state_sizes_[block]; }

  // The calling thread's.
  void* instance() {
    Instance& own = instances_[Threads::current()];
    if (!own) own = create(nullptr);
    return own.get();
  }
  // The calling thread's room for the state of any one block.
  double* spare_state();

 private:
  Instance create(std::vector<std::string>* warnings) const;
  void read_outputs(void* first);
  void check_rows(void* first) const;

  const Binding& binding_;
  const Threads& threads_;
  const gp_forward_table& forward_;
  const gp_gradient_table* gradient_;
  std::vector<Instance> instances_;
  std::vector<Numbers> spare_states_;
  Value outputs_;
  std::vector<Index> state_sizes_;
};

}  // namespace geoplumb
