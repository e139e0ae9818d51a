#include "core/document/node.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/document/spelling.hpp"

namespace geoplumb {

Node Node::list() {
  Node node;
  node.content_ = List();
  return node;
}

Node Node::object(std::initializer_list<std::pair<const char*, Node>> members) {
  Node node;
  node.content_ = Object();
  for (const auto& [key, value] : members) node.set(key, value);
  return node;
}

void Node::refuse_type(const std::string& what) const {
  std::string found = "null";
  if (is_flag()) found = flag() ? "true" : "false";
  if (is_number()) found = fmt::format("{}", number());
  if (is_text()) found = fmt::format("the text \"{}\"", text());
  if (is_list()) found = "a list";
  if (is_object()) found = "an object";
  refuse(fmt::format("expected {}, but found {}.", what, found));
}

bool Node::flag() const {
  if (!is_flag()) refuse_type("true or false");
  return std::get<bool>(content_);
}

double Node::number() const {
  if (!is_number()) refuse_type("a number");
  return is_integer() ? static_cast<double>(std::get<std::int64_t>(content_))
                      : std::get<double>(content_);
}

std::int64_t Node::integer(std::int64_t least, std::int64_t most) const {
  if (is_integer() || (is_number() && std::abs(number()) < 0x1p53 && std::fmod(number(), 1) == 0)) {
    const auto value =
        is_integer() ? std::get<std::int64_t>(content_) : static_cast<std::int64_t>(number());
    if (value >= least && value <= most) return value;
  }
  const bool open =
      most == std::numeric_limits<std::int64_t>::max() && !(is_number() && number() >= 0x1p53);
  refuse_type(open ? fmt::format("a whole number of at least {}", least)
                   : fmt::format("a whole number from {} to {}", least, most));
}

const std::string& Node::text() const {
  if (!is_text()) refuse_type("text in quotes");
  return std::get<std::string>(content_);
}

const std::vector<Node>& Node::items() const {
  if (!is_list()) refuse_type("a list [...]");
  return children_;
}

std::vector<Node>& Node::items() {
  std::as_const(*this).items();
  return children_;
}

const std::vector<Node>& Node::members() const {
  if (!is_object()) refuse_type("an object {...}");
  return children_;
}

std::vector<Node>& Node::members() {
  std::as_const(*this).members();
  return children_;
}

const Node* Node::find(std::string_view key) const {
  const auto found = std::ranges::find(members(), key, &Node::key);
  return found == children_.end() ? nullptr : &*found;
}

Node* Node::find(std::string_view key) { return const_cast<Node*>(std::as_const(*this).find(key)); }

const Node& Node::at(std::string_view key) const {
  const Node* member = find(key);
  if (!member) refuse(fmt::format("the key \"{}\" is missing.", key));
  return *member;
}

Node& Node::at(std::string_view key) { return const_cast<Node&>(std::as_const(*this).at(key)); }

std::string Node::text_or(std::string_view key, const std::string& otherwise) const {
  const Node* member = find(key);
  return member ? member->text() : otherwise;
}

void Node::allow_only(const std::vector<std::string>& keys) const {
  for (const Node& member : members()) {
    if (std::ranges::find(keys, member.key()) != keys.end()) continue;
    member.refuse(fmt::format("unknown key \"{}\".\n{}", member.key(),
                              suggest(member.key(), keys, "keys here")));
  }
}

Node& Node::set(const std::string& key, Node value) {
  value.key_ = key;
  if (!value.place.source && place.source) value.place = place.child(key);
  if (Node* member = find(key)) return *member = std::move(value);
  return children_.emplace_back(std::move(value));
}

Node& Node::set_default(const std::string& key, Node value) {
  Node* member = find(key);
  return member ? *member : set(key, std::move(value));
}

Node& Node::push(Node value) {
  if (!value.place.source && place.source)
    value.place = place.child(std::to_string(items().size()));
  return items().emplace_back(std::move(value));
}

void Node::erase(std::string_view key) {
  std::erase_if(members(), [&](const Node& member) { return member.key() == key; });
}

}  // namespace geoplumb
