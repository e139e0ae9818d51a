// The edge of a plugin: exceptions become statuses, and a class becomes the exported symbol.
#pragma once

#include <geoplumb/sdk/input.hpp>

#include <cstdio>
#include <exception>

namespace geoplumb::sdk {

inline void write_message(gp_message* message, const char* text, const gp_value* about = nullptr,
                          Index element = -1) noexcept {
  std::snprintf(message->text, message->capacity, "%s", text);
  message->about = about;
  message->element = element;
}

// Runs `body`, which returns a status, and lets nothing escape.
template <class Body>
gp_status guard(gp_message* message, Body&& body) noexcept {
  try {
    return body();
  } catch (const Reject& reject) {
    write_message(message, reject.what(), reject.about(), reject.element());
    return GP_REJECT;
  } catch (const std::exception& error) {
    write_message(message, error.what());
  } catch (...) {
    write_message(message, "an exception of unknown type");
  }
  return GP_FAILED;
}

// One call at one value of the varying inputs.
class Call {
 public:
  Call(const double* const* varying, gp_message* message) : varying_(varying), message_(message) {}

  // An input's numbers now, whether it varies or not.
  ConstVectorView values(const Input& input) const {
    return {input.varies() ? varying_[input.slot()] : input.constant().data(), input.size()};
  }
  double value(const Input& input) const { return values(input)[0]; }
  // The same, with the first axis as rows.
  ConstMatrixView matrix(const Input& input) const {
    return {values(input).data(), input.length(0), input.size() / input.length(0)};
  }

  // Marks the point as impossible; return after it. Unlike a thrown Reject, it costs nothing.
  void reject(const Input& about, const char* text, Index element = -1) {
    write_message(message_, text, about.abi(), element);
    status_ = GP_REJECT;
  }
  gp_status status() const { return status_; }

 private:
  const double* const* varying_;
  gp_message* message_;
  gp_status status_ = GP_OK;
};

// One array for each varying input: its cotangent to add to, or its tangent to read.
template <class Number>
class SlotArrays {
 public:
  using View = std::conditional_t<std::is_const_v<Number>, ConstVectorView, VectorView>;
  explicit SlotArrays(Number* const* arrays) : arrays_(arrays) {}
  // Empty for an input that does not vary.
  View operator[](const Input& input) const {
    return input.varies() ? View(arrays_[input.slot()], input.size()) : View(nullptr, 0);
  }

 private:
  Number* const* arrays_;
};
using Cotangents = SlotArrays<double>;
using Tangents = SlotArrays<const double>;

// `Tables::find(id)` gives the plugin's tables.
template <class Tables>
gp_plugin describe_plugin(const char* name, const char* instruction_set = nullptr) {
  return {sizeof(gp_plugin),
          GP_ABI_VERSION,
          name,
          instruction_set,
          nullptr,
          [](const gp_plugin*, const char* id) { return Tables::find(id); }};
}

#ifdef GEOPLUMB_PLUGIN_USES_SIMD
const char* choose_instruction_set();
#else
inline const char* choose_instruction_set() { return nullptr; }
#endif

}  // namespace geoplumb::sdk

// geoplumb_add_plugin() defines GEOPLUMB_PLUGIN_NAME from the manifest.
#define GEOPLUMB_EXPORT_PLUGIN(...)                                                \
  extern "C" const gp_plugin* geoplumb_plugin() {                                  \
    static const gp_plugin plugin = ::geoplumb::sdk::describe_plugin<__VA_ARGS__>( \
        GEOPLUMB_PLUGIN_NAME, ::geoplumb::sdk::choose_instruction_set());          \
    return &plugin;                                                                \
  }
