#include "core/pipeline/references.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>

namespace geoplumb {
namespace {

constexpr std::size_t longest_formula = 1'000'000;

// The name, with its part if it has one, that starts the text.
std::string_view leading_name(std::string_view text) {
  const auto name_end = [&](std::size_t begin) {
    std::size_t end = begin;
    const auto is_later_digit = [&] { return end > begin && text[end] >= '0' && text[end] <= '9'; };
    while (end < text.size() && (is_later_digit() || is_name(text.substr(end, 1)))) ++end;
    return end;
  };
  const std::size_t end = name_end(0);
  const bool has_part = end > 0 && text.substr(end).starts_with('.') && name_end(end + 1) > end + 1;
  return text.substr(0, has_part ? name_end(end + 1) : end);
}

// A table's column may stand for labels, whether or not its cells look like numbers.
Value as_operand(Value value, bool is_column) {
  if (value.first_text_row >= 0) return value.as_labels();
  value.require_numbers();
  if (!is_column || value.shape.size() != 1) return value;
  for (Index row = 0; value.cells && row < value.size(); ++row) {
    if ((*value.cells)[row].empty()) return value;
  }
  Value labels = value.as_labels();
  labels.name = "labels";
  value.parts.push_back(std::move(labels));
  return value;
}

std::string formula_text(const Node& node) {
  if (node.is_number()) return fmt::format("{}", node.number());
  // The parentheses keep an entry one entry, whatever commas it has.
  if (node.is_text())
    return is_plain_reference(node.text()) ? node.text() : "(" + node.text() + ")";
  if (!node.is_list()) node.refuse_type("a number or a formula, since this list has a formula");
  std::vector<std::string> entries;
  for (const Node& item : node.items()) entries.push_back(formula_text(item));
  return fmt::format("[{}]", boost::join(entries, ", "));
}

}  // namespace

bool holds_text(const Node& node) {
  return node.is_text() || (node.is_list() && std::ranges::any_of(node.items(), holds_text));
}

Node list_as_formula(const Node& list) {
  Node formula(formula_text(list));
  formula.place = list.place;
  return formula;
}

bool is_plain_reference(std::string_view text) {
  return text.size() > 1 && text[0] == '@' &&
         leading_name(text.substr(1)).size() + 1 == text.size();
}

Value formula_input(const Node& formula, const Assembly& assembly) {
  const std::string_view text = formula.text();
  if (text.size() > longest_formula) {
    formula.refuse(
        fmt::format("the formula has more than {} characters.\nPut its numbers into a data file, "
                    "or split it into \"derived\" values.",
                    longest_formula));
  }
  const auto resolve = [&](std::string_view name) {
    Node reference("@" + std::string(name));
    reference.place = formula.place;
    return assembly.resolve(reference);
  };
  Value input{.kind = Value::Kind::text, .texts = {formula.text()}};
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\'' || text[i] == '"') {
      if (quote == 0 || quote == text[i]) quote = quote == 0 ? text[i] : '\0';
    }
    if (quote != 0 || text[i] != '@') continue;
    const std::string_view name = leading_name(text.substr(i + 1));
    if (name.empty() || input.part(name)) continue;
    const bool is_column = resolve(name.substr(0, name.find('.'))).kind == Value::Kind::table;
    input.parts.emplace_back(as_operand(resolve(name), is_column)).name = name;
  }
  return input;
}

}  // namespace geoplumb
