// A forward model or a prior whose tables call Python. geoplumb/_adapters.py is the other side.
#pragma once

#include <geoplumb/abi/plugin.h>

#include "core/plugins/manifest.hpp"
#include "hosts/python/binding/arrays.hpp"

namespace geoplumb::python {

// `adapter` has a manifest as JSON, says what it offers, and creates instances. No method of it or
// of an instance raises: each returns a status, a message and its arrays.
class FunctionPlugin {
 public:
  explicit FunctionPlugin(nb::object adapter);
  FunctionPlugin(const FunctionPlugin&) = delete;
  FunctionPlugin& operator=(const FunctionPlugin&) = delete;

  const Manifest& manifest() const { return manifest_; }
  const gp_plugin* abi() const { return &abi_; }

 private:
  struct Tables;

  nb::object adapter_;
  Manifest manifest_;
  bool has_pullback_, has_pushforward_, has_draws_;
  gp_plugin abi_;
};

}  // namespace geoplumb::python
