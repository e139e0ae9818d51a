// What every use from Python starts with: the plugins, and a pipeline with its data.
#pragma once

#include <list>

#include "core/posterior/threads.hpp"
#include "hosts/installation/installation.hpp"
#include "hosts/python/binding/functions.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb::python {

// While one lives, other Python threads run. A Python function may call back into geoplumb from any
// of a run's threads, so that thread counts as the first of the inner work.
struct Unlocked {
  nb::gil_scoped_release released;
  Threads::Fresh fresh;
};

struct Plugins {
  Plugins(const std::string& prefix, const PluginSettings& settings,
          const std::vector<nb::object>& adapters);
  Plugins(const Plugins&) = delete;
  Plugins& operator=(const Plugins&) = delete;

  std::list<FunctionPlugin> functions;
  Catalog catalog;
};

// A file's path, or else JSON that Python wrote, whose paths start from the working folder.
Node read_document(const std::string& source, bool is_path);

void bind_session(nb::module_& module);

}  // namespace geoplumb::python
