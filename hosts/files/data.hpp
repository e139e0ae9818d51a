// A pipeline's "data" section: files to arrays, tables and sparse matrices.
#pragma once

#include <map>

#include "core/values/value.hpp"

namespace geoplumb {

struct CatalogueFrame;

struct DataFile {
  std::string name;  // under "data"
  std::filesystem::path path;
  std::string content;       // in words, as in "array [3, 2]"
  std::string bytes;         // as they were read, so that a run keeps exactly what it used
  bool holds_picks = false;  // by its format
  std::shared_ptr<const CatalogueFrame> frame = {};  // of picks, once they are joined
};

struct Data {
  std::map<std::string, Value> values;
  std::vector<DataFile> files;
  std::vector<std::string> warnings;
};

// The bytes of files that exist only in a host's memory, by the paths that the pipeline gives them.
using HeldFiles = std::map<std::string, std::string_view>;

// Picks name their station list by reference, as `separate_station_lists` leaves them.
Data read_data(const Node& section, const HeldFiles& held = {});

}  // namespace geoplumb
