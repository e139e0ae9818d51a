// When each pick of a table arrived, from whichever columns say so.
#pragma once

#include "hosts/files/catalogues/options.hpp"

namespace geoplumb {

struct PickTimes {
  enum class Kind {
    none,
    numbers,      // seconds on a clock that is not known
    time_of_day,  // on a day that is not known
    utc
  };

  PickTimes(const Value& table, const CatalogueOptions& options);

  Kind kind = Kind::none;
  std::string reading;  // in words
  // For each row; nothing where it is missing. Unless they are UTC, only differences have meaning.
  std::vector<std::optional<Instant>> arrivals, origins;
  bool origins_lack_days = false;  // they compare with the arrivals only as times of day
};

// Whether the first cell with a value is a date or a time of day.
bool holds_written_times(const Value* column);

}  // namespace geoplumb
