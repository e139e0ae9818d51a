// Gives a table's columns the names and units that plugins take, whichever format it came from.
#pragma once

#include <map>

#include "hosts/files/tables/options.hpp"
#include "hosts/files/tables/vocabulary.hpp"

namespace geoplumb::tables {

// The entry's "columns" renames between the two steps, so that it can use a name without its unit.
class Headings {
 public:
  // Takes the units out of the columns' names, or else from the account. `entry` is the pipeline's,
  // and must outlive this.
  Headings(Value& table, const Node& entry, Account& account);
  // Converts units, and adds the standard names beside the file's own.
  void standardise(Value& table, Account& account);
  // Of the unit that `standardise` left a column in; ask before "scale" is applied. They are 1 for
  // a column that is null, has no such unit, or is resized by "scale".
  double metres_in_unit(const Value* column) const {
    return size_of_unit(column, Quantity::length);
  }
  double seconds_in_unit(const Value* column) const { return size_of_unit(column, Quantity::time); }

 private:
  void convert_units(Value& table, Account& account);
  double size_of_unit(const Value* column, Quantity quantity) const;

  const Node& entry_;
  std::vector<std::string> units_;  // of each column
  // By the numbers, which a column's names share.
  std::map<const Numbers*, std::pair<Quantity, double>> unit_sizes_;
};

// Whether two parts of a table are one column under two names.
bool is_same_column(const Value& one, const Value& other);

}  // namespace geoplumb::tables
