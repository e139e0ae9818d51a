#include "hosts/files/catalogues/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/trim.hpp>
#include <cmath>
#include <set>

#include "core/errors.hpp"
#include "hosts/files/csv.hpp"

namespace geoplumb {

Value column_of_texts(const std::string& name, const std::vector<std::string>& texts) {
  Value column = column_of_numbers(name, Numbers(texts.size(), std::nan("")));
  auto cells = std::make_shared<Cells>();
  for (const std::string& text : texts) cells->push(text);
  column.cells = std::move(cells);
  column.first_text_row = 0;
  return column;
}

Value column_of_numbers(const std::string& name, Numbers numbers) {
  const Index rows = std::ssize(numbers);
  Value column = Value::array({{"", rows}}, std::move(numbers));
  column.name = name;
  return column;
}

TableRows::TableRows(std::string file, std::vector<std::string> text_columns,
                     std::vector<std::string> number_columns)
    : file_(std::move(file)),
      text_names_(std::move(text_columns)),
      number_names_(std::move(number_columns)),
      texts_(text_names_.size()),
      numbers_(number_names_.size()) {}

void TableRows::add(Index line, std::vector<std::string> texts,
                    const std::vector<double>& numbers) {
  lines_.push_back(line);
  for (std::size_t k = 0; k < texts_.size(); ++k) texts_[k].push_back(std::move(texts.at(k)));
  for (std::size_t k = 0; k < numbers_.size(); ++k) numbers_[k].push_back(numbers.at(k));
}

void TableRows::label_events(const std::vector<std::string>& identifiers) {
  const auto are_distinct = [](const std::vector<std::string>& labels) {
    const std::set<std::string> distinct(labels.begin(), labels.end());
    return distinct.size() == labels.size() && !distinct.contains("");
  };
  std::vector<std::string> labels;
  for (const std::string& identifier : identifiers) {
    // A web service's address has the event's own name in the middle.
    const std::size_t key = identifier.find("eventid=");
    const std::string head = identifier.substr(0, identifier.find('&', key));
    labels.push_back(head.substr(head.find_last_of("/=") + 1));
  }
  if (!are_distinct(labels)) labels = identifiers;
  if (!are_distinct(labels)) {
    for (std::size_t k = 0; k < labels.size(); ++k) labels[k] = std::to_string(k + 1);
  }
  for (std::string& cell : texts_[0]) cell = labels.at(std::stoul(cell));
}

Value TableRows::table() const {
  Value table{.kind = Value::Kind::table,
              .shape = {{"", std::ssize(lines_)}},
              .origin = {file_, "", std::make_shared<const std::vector<Index>>(lines_)}};
  for (std::size_t k = 0; k < texts_.size(); ++k) {
    if (std::ranges::all_of(texts_[k], [](const std::string& text) { return text.empty(); }))
      continue;
    put_column(table, column_of_texts(text_names_[k], texts_[k]));
  }
  for (std::size_t k = 0; k < numbers_.size(); ++k) {
    if (std::ranges::all_of(numbers_[k], [](double x) { return std::isnan(x); })) continue;
    put_column(table, column_of_numbers(number_names_[k], numbers_[k]));
  }
  return table;
}

std::string text_in(const Value* column, Index row) {
  if (!column) return "";
  if (column->cells) return boost::trim_copy(std::string((*column->cells)[row]));
  return csv_number((*column->numbers)[row]);
}

double number_in(const Value* column, Index row) {
  if (!column) return std::nan("");
  const double stored = (*column->numbers)[row];
  const std::optional<double> number =
      std::isnan(stored) ? parse_number(text_in(column, row)) : stored;
  if (!number || std::isinf(*number)) refuse_cell(*column, row, "is not a finite number.");
  return *number;
}

void refuse_cell(const Value& column, Index row, const std::string& text) {
  throw InputError(fmt::format("{}: \"{}\" {}", column.locate(row), text_in(&column, row), text));
}

Value table_with_rows(const Value& table, const std::vector<Index>& rows) {
  Value result = table;
  result.shape[0].length = std::ssize(rows);
  auto places = std::make_shared<std::vector<Index>>();
  for (const Index row : rows)
    places->push_back(table.origin.lines ? (*table.origin.lines)[row] : row);
  (table.origin.lines ? result.origin.lines : result.origin.elements) = places;
  for (Value& column : result.parts) {
    Numbers numbers;
    auto cells = std::make_shared<Cells>();
    const bool had_text = column.first_text_row >= 0;
    column.first_text_row = -1;
    for (const Index row : rows) {
      double number = (*column.numbers)[row];
      if (had_text && std::isnan(number)) {
        const std::optional<double> parsed = parse_number((*column.cells)[row]);
        if (!parsed && column.first_text_row < 0) column.first_text_row = std::ssize(numbers);
        number = parsed.value_or(number);
      }
      numbers.push_back(number);
      if (column.cells) cells->push((*column.cells)[row]);
    }
    column.numbers = std::make_shared<const Numbers>(std::move(numbers));
    if (column.cells) column.cells = std::move(cells);
    column.shape = result.shape;
    column.origin.lines = result.origin.lines;
    column.origin.elements = result.origin.elements;
  }
  return result;
}

void put_column(Value& table, Value column) {
  column.shape = table.shape;
  column.origin = table.origin;
  column.origin.column = column.name;
  if (const Value* old = table.part(column.name)) {
    table.parts[old - table.parts.data()] = std::move(column);
  } else {
    table.parts.push_back(std::move(column));
  }
}

void remove_column(Value& table, std::string_view name) {
  if (const Value* column = table.part(name))
    table.parts.erase(table.parts.begin() + (column - table.parts.data()));
}

}  // namespace geoplumb
