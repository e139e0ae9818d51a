// A plugin together with its inputs. Every call into a plugin goes through one, which turns
// statuses into results and messages.
#pragma once

#include <array>

#include "core/plugins/abi_tree.hpp"
#include "core/plugins/plugin.hpp"

namespace geoplumb {

class Binding;

// Why a point is impossible. Filling it in allocates nothing; the words are put together on demand.
struct Rejection {
  // For a reason that the host found. Returns false, for `return rejection.set(...)`.
  bool set(const Binding& source, const char* reason, bool is_nan = false);
  std::string describe() const;
  // For a point that had to be possible. Throws a RunError for a NaN, and otherwise an InputError.
  [[noreturn]] void raise(const std::string& advice = "") const;

  const Binding* binding = nullptr;
  bool not_a_number = false;  // the plugin is at fault, not the point
  std::array<char, 1024> text = {};
  const gp_value* about = nullptr;
  Index element = -1;
};

class Binding {
 public:
  // `inputs` is of the kind plugin.
  Binding(Value inputs, Value options);

  const Value& inputs() const { return inputs_; }
  const Value& options() const { return options_; }
  const Plugin& plugin() const { return *inputs_.plugin; }
  const AbiTree& tree() const { return tree_; }
  const std::vector<Index>& slots() const { return tree_.slots(); }

  // Runs function(gp_message*). Returns false if the plugin rejects; throws a RunError if it fails.
  template <class Function>
  bool call(Rejection& rejection, Function&& function) const {
    rejection.text[0] = 0;
    gp_message message{sizeof message, rejection.text.data(), rejection.text.size(), nullptr, -1};
    gp_status status = GP_FAILED;
    try {
      const ActivePlugin active(plugin());
      status = function(&message);
    } catch (...) {
      fail_with_escaped_exception();
    }
    return status == GP_OK || record(status, message, rejection);
  }

  // For calls that cannot reject: anything but GP_OK throws a RunError.
  template <class Function>
  void require(Function&& function) const {
    Rejection rejection;
    if (!call(rejection, function)) fail(rejection.text.data());
  }

  // Runs function(const gp_setup*, gp_message*). A rejection throws an InputError. The plugin's
  // warnings go to `warnings`, unless that is null.
  template <class Function>
  void create(std::vector<std::string>* warnings, Function&& function) const {
    Listener listener{this, warnings};
    const gp_setup setup{sizeof setup, tree_.root(), option_tree_.root(), warn, &listener};
    Rejection rejection;
    if (!call(rejection, [&](gp_message* message) { return function(&setup, message); })) {
      rejection.raise();
    }
  }

  [[noreturn]] void fail(const std::string& cause) const;
  // The text at the place of the input that it is about.
  std::string describe(std::string text, const gp_value* about, Index element) const;

 private:
  struct Listener {
    const Binding* binding;
    std::vector<std::string>* warnings;
  };
  static void warn(void* listener, const gp_value* about, const char* text) noexcept;
  bool record(gp_status status, const gp_message& message, Rejection& rejection) const;
  [[noreturn]] void fail_with_escaped_exception() const;

  Value inputs_, options_;
  AbiTree tree_, option_tree_;
};

// Owns what a plugin's `create` made.
using Instance = std::unique_ptr<void, void (*)(void*)>;

}  // namespace geoplumb
