// The pipelines that a plugin's inputs are taken from.
#pragma once

#include "core/plugins/catalog.hpp"

namespace geoplumb::inspection {

struct Example {
  enum class Source { user, manifest, invented };

  // Ends the check: only an example of the manifest's own is the plugin's fault.
  [[noreturn]] void give_up(const std::string& cause) const;

  Source source;
  std::string name;
  Node pipeline;
  bool lacks_options = false;  // the plugin takes options from the host, and was given none
};

// The user's pipeline if there is one, else the manifest's examples, else one made up from its
// list of inputs.
std::vector<Example> find_examples(const Plugin& plugin, const std::optional<Node>& given,
                                   const Catalog& catalog);

}  // namespace geoplumb::inspection
