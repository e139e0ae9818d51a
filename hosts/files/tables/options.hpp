// What a pipeline may say of a table's form, and what a reader tells of the form that it found.
#pragma once

#include <optional>

#include "core/values/value.hpp"

namespace geoplumb::tables {

// The separator that stands for any run of spaces and tabs.
constexpr char blanks = ' ';

// Whatever is left out is detected.
struct Options {
  char separator = 0;
  char decimal = 0;
  std::optional<Index> header = {};  // its line; 0 if there is none
  std::vector<std::size_t> widths = {};
  std::vector<std::string> names = {};
  Node sheet = {};  // a name, or a position from 1
};

// From a data entry.
Options read_options(const Node& entry);

struct Account {
  std::vector<std::string> facts;  // for `geoplumb check`
  std::vector<std::string> warnings;
  // Of each column, if the format keeps units apart from names.
  std::vector<std::string> column_units = {};
};

}  // namespace geoplumb::tables
