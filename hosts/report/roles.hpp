// What a model's inputs are, as its manifest says: where its sensors stand, and in which units.
#pragma once

#include <array>
#include <map>

#include "hosts/checks/meanings.hpp"

namespace geoplumb::report {

// x, y and z. One that a table lacks is 0.
using Point = std::array<double, 3>;
// Of a table's columns x, y and z after the prefix. `table` may be null.
std::vector<Point> points_of(const Value* table, const std::string& prefix = "");
Node pack_points(const std::vector<Point>& points);

struct Sensors {
  // As the tables list them, with repeats.
  static Sensors of(const Model& model);
  // For each of an output's rows. Either list is empty if the rows have no such end.
  static Sensors for_rows(const Model& model, Index rows);

  std::vector<Point> sources, receivers;
};

// A manifest may give a unit as "length" or "length/time". The grids and the parameters that are
// handed to such inputs say what those are.
class Units {
 public:
  explicit Units(const Graph& graph);
  // Empty if it is not known.
  std::string resolve(const std::string& unit) const;

 private:
  void learn(const std::string& general, const std::string& stated);

  std::map<std::string, std::string> known_;
};

}  // namespace geoplumb::report
