// What a step's records hold. With it the draws can be read without the pipeline or any plugin.
#pragma once

#include "core/pipeline/builder.hpp"

namespace geoplumb {

const char* name_of(Schedule::Method method);

struct Variable {
  // Whether its elements are nodes, with coordinates.
  bool is_field() const;

  std::string name, unit;
  Shape shape;
  bool derived = false;
};

// A record is the statistics and then each variable's elements, all as little-endian doubles.
struct Layout {
  static Layout of(const Graph& graph, const Schedule& schedule, const std::vector<Field>& sampler);
  static Layout read(const Node& node);
  Node write() const;

  Index value_count() const;
  // Those of the values that are not derived.
  Index unknown_count() const;
  Index record_size() const { return std::ssize(statistics) + value_count(); }
  // -1 if the sampler has no such statistic.
  Index statistic_column(std::string_view name) const;
  // Of the variables' elements in a row, as in "hypocentre['54','x']".
  std::string element_name(Index element) const;

  Schedule::Method method = Schedule::Method::chain;
  Index chains = 0;
  double required_ess = 0;
  std::vector<Field> statistics;
  std::vector<Variable> variables;  // the parameters first
  // Their numbers are in files of their own.
  std::vector<Variable> observed, truths;
};

}  // namespace geoplumb
