// The sets of inputs that a model or a prior is tried with. Each use in an example gives several:
// as written; with every array unknown that the plugin lets be; and with each other choice or flag.
#pragma once

#include "core/plugins/binding.hpp"
#include "core/plugins/catalog.hpp"
#include "core/posterior/random.hpp"
#include "hosts/inspection/examples.hpp"
#include "hosts/inspection/guarded_array.hpp"

namespace geoplumb::inspection {

struct Case {
  // A list with an array for each slot. `role` is as in "the cotangent of".
  GuardedList list(const std::string& role) const;

  std::string description;
  std::shared_ptr<const Binding> binding;
  Shape shape;                     // of a prior's point
  Arrays inputs;                   // by slot, at a possible point
  std::vector<std::string> names;  // by slot
};

// The plugin is in the catalog, which must outlive the cases.
std::vector<Case> find_cases(const std::string& plugin, const std::vector<Example>& examples,
                             Catalog& catalog);

// The inputs with one flag or one choice changed, each with words for the change.
std::vector<std::pair<std::string, Value>> other_settings(const Value& inputs);

// Each number moved by about a thousandth of itself.
Numbers nudged(Numbers numbers, RandomStream& random);
Arrays zeros_like(const Arrays& arrays);
StreamName check_stream(std::uint64_t number = 0);

}  // namespace geoplumb::inspection
