// A JSON value that knows where it was written. Each accessor checks the type, and refuses with
// that place if it is wrong.
#pragma once

#include <concepts>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/document/place.hpp"

namespace geoplumb {

class Node {
 public:
  Node() = default;
  Node(bool flag) : content_(flag) {}
  Node(double number) : content_(number) {}
  template <std::integral Integer>
  Node(Integer integer) : content_(static_cast<std::int64_t>(integer)) {}
  Node(std::string text) : content_(std::move(text)) {}
  Node(const char* text) : content_(std::string(text)) {}
  static Node list();
  template <class Items>
  static Node list(const Items& items) {
    Node node = list();
    for (const auto& item : items) node.push(item);
    return node;
  }
  static Node object(std::initializer_list<std::pair<const char*, Node>> members = {});

  bool is_null() const { return holds<std::monostate>(); }
  bool is_flag() const { return holds<bool>(); }
  bool is_integer() const { return holds<std::int64_t>(); }
  bool is_number() const { return is_integer() || holds<double>(); }
  bool is_text() const { return holds<std::string>(); }
  bool is_text(std::string_view word) const { return is_text() && text() == word; }
  bool is_list() const { return holds<List>(); }
  bool is_object() const { return holds<Object>(); }

  bool flag() const;
  double number() const;
  std::int64_t integer(std::int64_t least = 0,
                       std::int64_t most = std::numeric_limits<std::int64_t>::max()) const;
  const std::string& text() const;
  const std::vector<Node>& items() const;
  std::vector<Node>& items();
  // In the order in which they were written.
  const std::vector<Node>& members() const;
  std::vector<Node>& members();
  // Of a member of an object.
  const std::string& key() const { return key_; }

  const Node* find(std::string_view key) const;
  Node* find(std::string_view key);
  const Node& at(std::string_view key) const;
  Node& at(std::string_view key);
  std::string text_or(std::string_view key, const std::string& otherwise = "") const;
  void allow_only(const std::vector<std::string>& keys) const;

  // A value without a place of its own takes this one's.
  Node& set(const std::string& key, Node value);
  Node& set_default(const std::string& key, Node value);
  Node& push(Node value);
  void erase(std::string_view key);

  [[noreturn]] void refuse(const std::string& text) const { place.refuse(text); }
  // "expected <what>, but found ...".
  [[noreturn]] void refuse_type(const std::string& what) const;

  Place place;

 private:
  struct List {};
  struct Object {};
  template <class Type>
  bool holds() const {
    return std::holds_alternative<Type>(content_);
  }

  std::variant<std::monostate, bool, std::int64_t, double, std::string, List, Object> content_;
  std::vector<Node> children_;
  std::string key_;
};

}  // namespace geoplumb
