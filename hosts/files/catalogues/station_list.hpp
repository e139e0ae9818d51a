// Where stations are, and which of a list's stations a pick means.
#pragma once

#include <map>

#include "core/values/value.hpp"
#include "hosts/files/catalogues/instant.hpp"
#include "hosts/files/catalogues/options.hpp"
#include "hosts/files/catalogues/projection.hpp"

namespace geoplumb {

// The positions in a table's rows. A cell is read only when it is needed, so that a flaw in a
// station without picks does no harm. The table must outlive this.
class StationPositions {
 public:
  // Of a table with both degrees and x, the degrees are used if the options have an origin.
  // Lengths come out in metres, unless neither a map nor "length_unit" fixes a unit.
  StationPositions(const Value& table, PositionUnits units, const CatalogueOptions& options);

  bool exist() const { return in_degrees() || x_; }
  bool in_degrees() const { return latitude_ != nullptr; }
  bool have_y() const { return in_degrees() || y_; }
  Geographic degrees(Index row) const;
  MapPosition local(Index row) const;
  // Depth; NaN if the row has none.
  double z(Index row) const;
  // Along the ground.
  double distance(Index one, Index other) const;
  // To within what lists of one station in degrees usually differ by.
  bool coincide(Index one, Index other) const;

 private:
  const Value *latitude_, *longitude_, *x_, *y_, *z_;
  PositionUnits units_;
};

// As in "AK.RC01", if the row has a network.
std::string full_station_name(const Value& table, Index row);

class StationList {
 public:
  // The table must outlive this.
  StationList(const Value& table, const StationPositions& positions);

  // The list's row, or nothing. Refuses a name that means several places at that time.
  std::optional<Index> find(const std::string& name, std::optional<Instant> time);

 private:
  std::vector<Index> rows_named(const std::string& name) const;
  bool is_active(Index row, Instant time) const;

  const Value& table_;
  StationPositions positions_;
  std::map<std::string, std::vector<Index>> by_name_, by_code_;
  std::map<std::string, std::vector<Index>> found_;
};

}  // namespace geoplumb
