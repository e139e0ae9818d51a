#include "core/document/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

namespace geoplumb {
namespace {

using Json = nlohmann::ordered_json;
constexpr std::size_t deepest_nesting = 64;
// An object is searched key by key, and each value keeps the path of keys that leads to it.
constexpr std::size_t most_keys = 10'000, longest_key = 1000;
constexpr std::ptrdiff_t most_json_values = 20'000'000;

// The parser does not tell its handler where it is, so the text's iterator does.
struct Lines {
  int current = 0;
  int of_last_token = 0;
};

struct CountingIterator {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  reference operator*() const { return *position; }
  bool operator==(const CountingIterator& other) const { return position == other.position; }
  CountingIterator& operator++() {
    if (*position == '\n') ++lines->current;
    if (static_cast<unsigned char>(*position) > ' ') lines->of_last_token = lines->current;
    ++position;
    return *this;
  }

  const char* position;
  Lines* lines;
};

class TreeBuilder final : public nlohmann::json_sax<Json> {
 public:
  TreeBuilder(Place root, const Lines& lines) : root_(std::move(root)), lines_(lines) {}
  Node result;

  bool null() override { return add({}); }
  bool boolean(bool flag) override { return add(flag); }
  bool number_integer(std::int64_t number) override { return add(number); }
  bool number_unsigned(std::uint64_t number) override {
    return std::in_range<std::int64_t>(number) ? add(number) : add(static_cast<double>(number));
  }
  bool number_float(double number, const std::string& /*text*/) override { return add(number); }
  bool string(std::string& text) override { return add(std::move(text)); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return add(Node::object()); }
  bool start_array(std::size_t /*size*/) override { return add(Node::list()); }
  bool end_object() override { return end_array(); }
  bool end_array() override {
    open_.pop_back();
    return true;
  }
  bool key(std::string& text) override {
    key_ = std::move(text);
    key_line_ = line();
    const Node& object = *open_.back();
    if (key_.size() > longest_key) {
      object.refuse(
          fmt::format("a key here has more than {} characters.\nShorten it.", longest_key));
    }
    if (object.members().size() >= most_keys) {
      object.refuse(fmt::format(
          "this has more than {} keys.\nPut like values into one array or table.", most_keys));
    }
    return true;
  }

  bool parse_error(std::size_t /*byte*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    std::string cause = error.what();
    const std::size_t dash = cause.find(" - ");
    cause.erase(0, dash == std::string::npos ? cause.find("] ") + 2 : dash + 3);
    const auto says = [&](const char* words) { return cause.find(words) != std::string::npos; };
    const char* advice = "Check the commas, quotes and brackets here and on the line before.";
    if (says("unexpected '}'; expected string") || says("unexpected ']'; expected '['")) {
      advice = "Remove the comma before it.";
    }
    if (says("invalid") && (cause.ends_with(" N'") || cause.ends_with("[N'") ||
                            cause.ends_with(" I'") || cause.ends_with("-I'"))) {
      advice =
          "JSON has no NaN, None or Infinity. Write null for a missing value or an open bound.";
    }
    if (says("after backslash")) advice = "Write each \\ in a path as /.";
    Place place = open_.empty() ? root_ : open_.back()->place;
    place.line = line();
    place.refuse(fmt::format("this is not valid JSON: {}.\n{}", cause, advice));
  }

 private:
  int line() const { return root_.line > 0 ? root_.line + lines_.of_last_token : 0; }

  bool add(Node node) {
    Node* added = &result;
    if (open_.empty()) {
      node.place = root_;
      result = std::move(node);
    } else if (Node& parent = *open_.back(); parent.is_list()) {
      added = &parent.push(std::move(node));
      added->place.line = line();
    } else {
      node.place = parent.place.child(key_);
      node.place.line = key_line_;
      if (parent.find(key_)) node.refuse("this key is given twice.\nRemove or rename one.");
      added = &parent.set(key_, std::move(node));
    }
    if (added->is_list() || added->is_object()) open_.push_back(added);
    if (open_.size() > deepest_nesting) {
      added->refuse(fmt::format("brackets are nested more than {} deep.", deepest_nesting));
    }
    return true;
  }

  Place root_;
  const Lines& lines_;
  std::vector<Node*> open_;
  std::string key_;
  int key_line_ = 0;
};

Json convert(const Node& node) {
  if (node.is_flag()) return node.flag();
  if (node.is_integer()) return node.integer(std::numeric_limits<std::int64_t>::min());
  if (node.is_number()) return node.number();
  if (node.is_text()) return node.text();
  Json json;
  if (node.is_list()) {
    json = Json::array();
    for (const Node& item : node.items()) json.push_back(convert(item));
  } else if (node.is_object()) {
    json = Json::object();
    for (const Node& member : node.members()) json[member.key()] = convert(member);
  }
  return json;
}

}  // namespace

Node parse_json(std::string_view text, const Place& root) {
  if (std::ranges::count(text, ',') >= most_json_values) {
    root.refuse(fmt::format("this holds more than {} values.\nPut large arrays into data files.",
                            most_json_values));
  }
  Lines lines;
  TreeBuilder builder(root, lines);
  Json::sax_parse(CountingIterator{text.data(), &lines},
                  CountingIterator{text.data() + text.size(), &lines}, &builder,
                  Json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
  return std::move(builder.result);
}

bool is_json(std::string_view text) { return Json::accept(text); }

std::string write_json(const Node& node, int indent) {
  return convert(node).dump(indent, ' ', false, Json::error_handler_t::replace);
}

}  // namespace geoplumb
