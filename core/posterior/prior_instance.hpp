// One instance of a prior plugin, for one thread. Lists of arrays are as in abi/prior.h. A
// function that takes a Rejection returns false if the point is impossible.
#pragma once

#include <geoplumb/abi/prior.h>

#include "core/plugins/binding.hpp"

namespace geoplumb {

class PriorInstance {
 public:
  PriorInstance(const Binding& binding, const Shape& shape,
                std::vector<std::string>* warnings = nullptr);

  const Binding& binding() const { return binding_; }
  // For the functions of its tables that take no message.
  void* handle() const { return instance_.get(); }
  bool is_proper() const { return prior->draw != nullptr; }
  void support(Numbers& lower, Numbers& upper) const;
  bool separates(Index axis) const;
  bool has_separate_modes() const;

  // Calls a function of one of the tables below, with the instance first and the message last.
  template <class Function, class... Arguments>
  bool call(Rejection& rejection, Function function, Arguments... arguments) const {
    return binding_.call(rejection, [&](gp_message* message) {
      return function(instance_.get(), arguments..., message);
    });
  }
  // Turns a log density that is not finite into a rejection.
  bool accept(double log_density, const char* reason_if_zero, Rejection& rejection) const;

  // All but the first are null if the plugin lacks them or this instance declines them.
  const gp_prior_table* const prior;
  const gp_distribution_table* distribution = nullptr;
  const gp_normal_map_table* normal_map = nullptr;
  const gp_noise_table* noise = nullptr;

 private:
  template <class Table>
  const Table* find_offered(const char* id) const;

  const gp_prior_traits_table* traits_;
  const Binding& binding_;
  Value point_;
  AbiTree point_tree_;
  Instance instance_;
};

}  // namespace geoplumb
