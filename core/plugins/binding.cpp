#include "core/plugins/binding.hpp"

#include <fmt/core.h>

#include <cstdio>

#include "core/errors.hpp"

namespace geoplumb {

bool Rejection::set(const Binding& source, const char* reason, bool is_nan) {
  binding = &source;
  not_a_number = is_nan;
  std::snprintf(text.data(), text.size(), "%s", reason);
  about = nullptr;
  element = -1;
  return false;
}

std::string Rejection::describe() const {
  if (!not_a_number) return binding->describe(text.data(), about, element);
  return binding->inputs().place.describe(fmt::format(
      "the plugin \"{}\" returned NaN {}.", binding->plugin().manifest.name, text.data()));
}

void Rejection::raise(const std::string& advice) const {
  if (not_a_number) throw RunError(describe() + "\nTell the plugin's author.");
  throw InputError(describe() + (advice.empty() ? "" : "\n" + advice));
}

Binding::Binding(Value inputs, Value options)
    : inputs_(std::move(inputs)),
      options_(std::move(options)),
      tree_(inputs_),
      option_tree_(options_) {}

std::string Binding::describe(std::string text, const gp_value* about, Index element) const {
  if (text.empty()) text = fmt::format("the plugin \"{}\" rejects it", plugin().manifest.name);
  const Value* value = tree_.find(about);
  std::string detail;
  if (value && value->size() == 1 && value->kind == Value::Kind::array) element = 0;
  if (value && element >= 0 && element < value->size()) {
    if (value->kind == Value::Kind::array && value->numbers) {
      detail = fmt::format("it is {}", (*value->numbers)[element]);
    }
    const std::string location = value->locate(element);
    detail += (detail.empty() || location.empty() ? "" : " at ") + location;
  }
  // The detail closes the first sentence; advice follows on its own line.
  std::size_t end = std::min(text.find('\n'), text.size());
  if (end > 0 && text[end - 1] == '.') text.erase(--end, 1);
  text.insert(end, detail.empty() ? "." : " (" + detail + ").");
  return (value ? value : &inputs_)->place.describe(text);
}

void Binding::warn(void* listener, const gp_value* about, const char* text) noexcept {
  const auto& [binding, warnings] = *static_cast<Listener*>(listener);
  if (warnings && text) warnings->push_back(binding->describe(text, about, -1));
}

bool Binding::record(gp_status status, const gp_message& message, Rejection& rejection) const {
  rejection.text.back() = 0;
  if (status != GP_REJECT) fail(rejection.text.data());
  rejection.binding = this;
  rejection.not_a_number = false;
  rejection.about = message.about;
  rejection.element = message.element;
  return false;
}

void Binding::fail(const std::string& cause) const {
  throw RunError(
      inputs_.place.describe(fmt::format("the plugin \"{}\" failed: {}", plugin().manifest.name,
                                         cause.empty() ? "it gave no reason." : cause)));
}

void Binding::fail_with_escaped_exception() const {
  try {
    throw;
  } catch (const std::exception& error) {
    fail(fmt::format("it let an exception escape: {}", error.what()));
  } catch (...) {
    fail("it let an exception escape.");
  }
}

}  // namespace geoplumb
