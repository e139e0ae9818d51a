// Tables that are made row by row, and cells that are read whatever file they came from.
#pragma once

#include "core/values/value.hpp"

namespace geoplumb {

Value column_of_texts(const std::string& name, const std::vector<std::string>& texts);
Value column_of_numbers(const std::string& name, Numbers numbers);

class TableRows {
 public:
  TableRows(std::string file, std::vector<std::string> text_columns,
            std::vector<std::string> number_columns);

  void add(Index line, std::vector<std::string> texts, const std::vector<double>& numbers);
  bool empty() const { return lines_.empty(); }
  // Replaces each cell of the first column, which counts events from 0, by that event's label: the
  // end of its identifier if that tells the events apart, else all of it, else its number from 1.
  void label_events(const std::vector<std::string>& identifiers);
  // Without the columns that have no value in any row.
  Value table() const;

 private:
  std::string file_;
  std::vector<std::string> text_names_, number_names_;
  std::vector<std::vector<std::string>> texts_;
  std::vector<Numbers> numbers_;
  std::vector<Index> lines_;
};

// Each takes a null column for one of missing values, which are empty or NaN.
std::string text_in(const Value* column, Index row);
double number_in(const Value* column, Index row);
[[noreturn]] void refuse_cell(const Value& column, Index row, const std::string& text);

// The same table with these rows.
Value table_with_rows(const Value& table, const std::vector<Index>& rows);
// In place of any column of that name.
void put_column(Value& table, Value column);
void remove_column(Value& table, std::string_view name);

}  // namespace geoplumb
