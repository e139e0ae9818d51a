// The named arrays in a file, in one form for netCDF, HDF5, NumPy archives and GSLIB grids.
#pragma once

#include <functional>
#include <map>

#include "core/values/value.hpp"

namespace geoplumb {

struct StoredAxis {
  std::string name;  // empty if the file gives none
  Index length = 0;
  std::string coordinates = {};  // the path of the variable that has them, if any
};

struct StoredVariable {
  std::string name() const { return path.substr(path.rfind('/') + 1); }
  // With its last slash; empty at the top.
  std::string group() const { return path.substr(0, path.rfind('/') + 1); }
  // Of an attribute; empty if it is absent.
  std::string text(const std::string& key) const {
    return texts.contains(key) ? texts.at(key) : "";
  }
  std::vector<double> list(const std::string& key) const {
    return numbers.contains(key) ? numbers.at(key) : std::vector<double>();
  }

  std::string path;  // through groups, as in "model/vp"
  std::vector<StoredAxis> axes = {};
  bool first_runs_fastest = false;
  int integer_bytes = 0;  // if it holds integers
  bool is_unsigned = false;
  // Its attributes.
  std::map<std::string, std::string> texts = {};
  std::map<std::string, std::vector<double>> numbers = {};
  // The numbers in stored order, a column of labels, or a table. It throws an InputError if there
  // is none of those. The file's bytes must still exist.
  std::function<Value()> read = {};
};

using StoredVariables = std::vector<StoredVariable>;

// Null if there is none.
const StoredVariable* find_variable(const StoredVariables& variables, std::string_view path);

// Its values by the CF conventions: missing ones are NaN, and packed ones are unpacked.
Value read_unpacked(const StoredVariable& variable);

Value column_of_texts(const std::vector<std::string>& texts);

}  // namespace geoplumb
