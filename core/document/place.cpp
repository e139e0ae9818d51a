#include "core/document/place.hpp"

#include "core/errors.hpp"

namespace geoplumb {

Place Place::child(const std::string& key) const {
  return {source, line, path.empty() ? key : path + "." + key};
}

std::string Place::describe(const std::string& text) const {
  std::string prefix;
  if (source) prefix = source->name + (line > 0 ? ":" + std::to_string(line) : "") + ": ";
  if (!path.empty()) prefix += path + ": ";
  return prefix + text;
}

void Place::refuse(const std::string& text) const { throw InputError(describe(text)); }

}  // namespace geoplumb
