// A plugin that is loaded.
#pragma once

#include <geoplumb/abi/plugin.h>

#include "core/plugins/manifest.hpp"

namespace geoplumb {

struct Plugin {
  // Null if the plugin has no such table. Throws an InputError if it has one that is cut short.
  template <class Table>
  const Table* find(const char* id) const {
    return static_cast<const Table*>(find_table(id, sizeof(Table)));
  }
  const void* find_table(const char* id, std::size_t size) const;

  Manifest manifest;
  std::filesystem::path manifest_file;  // empty for a plugin in the host's own process
  const gp_plugin* abi = nullptr;
  std::vector<std::string> namesakes = {};  // a warning for each plugin that this one hides
};

// Opens the plugin's library, which then stays open. Throws an InputError that names the fault.
const gp_plugin* open_library(const Plugin& plugin);
// Throws an InputError unless the plugin has the tables and functions that its kind needs.
void check_tables(const Plugin& plugin);

// Marks the plugin whose code this thread is running, so that a host can name it after a crash.
class ActivePlugin {
 public:
  explicit ActivePlugin(const Plugin& plugin) : outer_(current_) { current_ = &plugin; }
  ~ActivePlugin() { current_ = outer_; }
  ActivePlugin(const ActivePlugin&) = delete;
  ActivePlugin& operator=(const ActivePlugin&) = delete;
  // Null outside plugins. Safe in a signal handler.
  static const Plugin* current() { return current_; }

 private:
  static inline thread_local const Plugin* current_ = nullptr;
  const Plugin* outer_;
};

}  // namespace geoplumb
