#include "hosts/files/overrides.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <charconv>

#include "core/document/json.hpp"
#include "core/pipeline/completion.hpp"

namespace geoplumb {
namespace {

constexpr std::size_t most_keys_in_path = 64;

// Puts `value` under the key, unless `keep` is set and something is there.
Node& put(Node& parent, const std::string& key, Node value, bool keep) {
  const Place& place = value.place;
  if (parent.is_object()) {
    return keep ? parent.set_default(key, std::move(value)) : parent.set(key, std::move(value));
  }
  if (!parent.is_list()) {
    place.refuse(fmt::format("\"{}\" is a single value, with no keys.\nSet it as a whole.",
                             parent.place.path));
  }
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), index);
  const std::size_t size = parent.items().size();
  if (error != std::errc() || end != key.data() + key.size() || index > size) {
    place.refuse(fmt::format("\"{}\" is a list of length {}.\nGive a position, counted from 0.",
                             parent.place.path, size));
  }
  if (index == size) return parent.push(std::move(value));
  return keep ? parent.items()[index] : parent.items()[index] = std::move(value);
}

}  // namespace

void apply_override(Node& pipeline, const std::string& assignment) {
  Place place{std::make_shared<Source>(Source{"--set", {}}), 0, ""};
  const std::size_t equals = assignment.find('=');
  std::vector<std::string> keys;
  boost::split(keys, assignment.substr(0, equals), boost::is_any_of("."));
  if (equals == std::string::npos || std::ranges::any_of(keys, &std::string::empty)) {
    place.refuse(fmt::format("\"{}\" is not of the form path.to.key=value.", assignment));
  }
  if (keys.size() > most_keys_in_path) {
    place.refuse(fmt::format("the path has more than {} keys.", most_keys_in_path));
  }
  if (keys[0] == "steps") add_default_steps(pipeline);

  Node* parent = &pipeline;
  for (std::size_t k = 0; k + 1 < keys.size(); ++k) {
    Node object = Node::object();
    object.place = place = place.child(keys[k]);
    parent = &put(*parent, keys[k], std::move(object), true);
  }
  place = place.child(keys.back());
  const std::string text = assignment.substr(equals + 1);
  // Text that opens a list or an object was meant as JSON, so its faults are reported.
  const bool json = is_json(text) || text.starts_with('{') || text.starts_with('[');
  Node value = json ? parse_json(text, place) : Node(text);
  value.place = place;
  put(*parent, keys.back(), std::move(value), false);
}

}  // namespace geoplumb
