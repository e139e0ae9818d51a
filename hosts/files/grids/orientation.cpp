#include "hosts/files/grids/orientation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <cmath>

#include "core/errors.hpp"
#include "hosts/files/grids/axis_names.hpp"

namespace geoplumb {
namespace {

// An axis of the result, and the way along it through the stored numbers.
struct AxisWalk {
  Axis axis;
  Direction direction = Direction::other;
  Index stride = 1;
  bool reversed = false;
};

Numbers walk_axes(const Numbers& stored, const std::vector<AxisWalk>& walks) {
  Numbers numbers(stored.size());
  std::vector<Index> position(walks.size());
  Index at = 0;
  for (const AxisWalk& walk : walks) at += walk.reversed ? (walk.axis.length - 1) * walk.stride : 0;
  for (double& number : numbers) {
    number = stored[at];
    for (std::size_t k = walks.size(); k-- > 0;) {
      const Index step = walks[k].reversed ? -walks[k].stride : walks[k].stride;
      at += step;
      if (++position[k] < walks[k].axis.length) break;
      at -= step * std::exchange(position[k], 0);
    }
  }
  return numbers;
}

// Unlike "depth", such a name leaves it to the file to say which way the axis points.
bool says_only_vertical(const std::string& name) {
  return direction_named(name) == Direction::down && !boost::istarts_with(name, "dep");
}

class Orientation {
 public:
  Orientation(const StoredVariable& variable, const StoredVariables& variables,
              const std::string& file, std::vector<std::string>& warnings)
      : variable_(variable),
        variables_(variables),
        subject_(variable.path.empty() ? file : fmt::format("{}: \"{}\"", file, variable.path)),
        warnings_(warnings),
        stored_(variable.axes) {}

  UnderstoodValue read(const Node* names) {
    Value value = read_unpacked(variable_);
    if (value.kind == Value::Kind::table && !names) return {value};
    if (value.kind != Value::Kind::array || value.first_text_row >= 0) {
      refuse("is not an array of numbers.");
    }
    if (value.numbers->empty()) refuse("has no values: none were written.");
    if (names && names->items().size() != stored_.size()) {
      names->refuse(fmt::format("the array is stored as {}.\nGive a name for each of those axes.",
                                describe(stored_shape())));
    }
    if (!names) match_by_length();
    std::vector<AxisWalk> walks = plan(names);
    Shape shape;
    for (const AxisWalk& walk : walks) shape.push_back(walk.axis);
    return {Value::array(shape, walk_axes(*value.numbers, walks)), describe_walks(walks)};
  }

 private:
  [[noreturn]] void refuse(const std::string& text) const {
    throw InputError(subject_ + " " + text);
  }
  Shape stored_shape() const {
    Shape shape;
    for (const StoredAxis& axis : stored_) shape.push_back({axis.name, axis.length});
    return shape;
  }

  // Lists beside the variable that could be the coordinates of an axis of this length.
  std::vector<const StoredVariable*> lists_beside(Index length) const {
    std::vector<const StoredVariable*> lists;
    for (const StoredVariable& each : variables_) {
      if (&each != &variable_ && each.axes.size() == 1 && each.axes[0].length == length &&
          each.group() == variable_.group()) {
        lists.push_back(&each);
      }
    }
    return lists;
  }

  // Files without names for axes often have lists named x and z beside the array.
  void match_by_length() {
    if (stored_.size() < 2) return;
    std::vector<StoredAxis> matched = stored_;
    bool in_doubt = false;
    for (StoredAxis& axis : matched) {
      if (!axis.name.empty()) return;
      std::vector<const StoredVariable*> lists = lists_beside(axis.length);
      std::erase_if(lists, [](const StoredVariable* list) {
        return direction_of(list->name(), list) == Direction::other;
      });
      if (lists.empty()) return;
      in_doubt |=
          lists.size() > 1 || std::ranges::count(stored_, axis.length, &StoredAxis::length) > 1;
      axis = {lists[0]->name(), axis.length, lists[0]->path};
    }
    if (in_doubt) {
      refuse(
          fmt::format("is stored as {}, and the lengths do not tell which coordinates belong to "
                      "which axis.\nName the axes in stored order, as in \"axes\": [\"z\", \"x\"].",
                      describe(stored_shape())));
    }
    stored_ = matched;
  }

  const StoredVariable* find_coordinates(const StoredAxis& axis, const std::string& name) const {
    const StoredVariable* own = find_variable(variables_, axis.coordinates);
    if (own && own->axes.size() == 1 && own->axes[0].length == axis.length) return own;
    const StoredVariable* alike = nullptr;
    for (const StoredVariable* list : lists_beside(axis.length)) {
      if (!list->axes[0].name.empty() && list->axes[0].name != axis.name) continue;
      if (list->name() == name) return list;
      // As with x(nx), or easting(column) in xarray.
      const Direction own_way = direction_of(list->name(), list), wanted = direction_named(name);
      const bool shares_axis = !axis.name.empty() && list->axes[0].name == axis.name;
      if (own_way == Direction::other) continue;
      if (own_way == wanted || (shares_axis && wanted == Direction::other && stored_.size() > 1)) {
        alike = list;
      }
      if (!alike && own_way == Direction::up && says_only_vertical(name)) alike = list;
    }
    return alike;
  }

  AxisWalk walk_along(const StoredAxis& stored, const Node* given) {
    const std::string& name = given ? given->text() : stored.name;
    const StoredVariable* list = find_coordinates(stored, name);
    AxisWalk walk{{name, stored.length}, given ? direction_named(name) : direction_of(name, list)};
    if (says_only_vertical(name) && (direction_of(stored.name, list) == Direction::up ||
                                     (list && direction_of(list->name(), list) == Direction::up))) {
      walk.direction = Direction::up;
    }
    if (walk.direction == Direction::other) return walk;
    const bool is_up = walk.direction == Direction::up;
    if (is_up) walk.direction = Direction::down;
    walk.axis.name = std::string(1, " xyz"[static_cast<int>(walk.direction)]);
    walk.reversed = is_up;
    if (list) take_coordinates(*list, is_up, walk);
    const std::vector<double>& depths = walk.axis.coordinates;
    if (list && !given && !is_up && walk.direction == Direction::down &&
        list->text("positive").empty() && depths.front() < 0 && depths.back() <= 0) {
      warnings_.push_back(fmt::format(
          "{} has {} from {} to {}, which is read as depth, so that {} is the top.\nIf it is "
          "positive up, name it \"elevation\" in \"axes\"; if not, name it \"depth\" there.",
          subject_, name, depths.front(), depths.back(), depths.front()));
    }
    return walk;
  }

  void take_coordinates(const StoredVariable& list, bool is_up, AxisWalk& walk) const {
    const Value values = read_unpacked(list);
    std::vector<double>& coordinates = walk.axis.coordinates;
    if (values.numbers) coordinates.assign(values.numbers->begin(), values.numbers->end());
    for (double& each : coordinates) each = is_up ? 0 - each : each;
    walk.reversed = !coordinates.empty() && coordinates.front() > coordinates.back();
    if (walk.reversed) std::ranges::reverse(coordinates);
    walk.axis.unit = unit_of(list);
    const auto is_finite = [](double x) { return std::isfinite(x); };
    if (!coordinates.empty() && std::ranges::all_of(coordinates, is_finite) &&
        std::ranges::is_sorted(coordinates)) {
      return;
    }
    refuse(
        fmt::format("has coordinates \"{}\" that neither rise nor fall throughout.\nSort them, "
                    "or give that axis another name in \"axes\".",
                    list.path));
  }

  std::vector<AxisWalk> plan(const Node* names) {
    std::vector<AxisWalk> walks;
    for (std::size_t k = 0; k < stored_.size(); ++k) {
      walks.push_back(walk_along(stored_[k], names ? &names->items()[k] : nullptr));
    }
    Index stride = 1;
    for (std::size_t k = 0; k < walks.size(); ++k) {
      AxisWalk& walk = walks[variable_.first_runs_fastest ? k : walks.size() - 1 - k];
      walk.stride = std::exchange(stride, stride * walk.axis.length);
    }
    const auto is_spatial = [](const AxisWalk& walk) { return walk.direction != Direction::other; };
    if (std::ranges::none_of(walks, is_spatial)) return walks;
    // One time or one y leaves a grid of fewer axes.
    std::erase_if(walks, [](const AxisWalk& walk) { return walk.axis.length == 1; });
    std::ranges::stable_sort(walks, {}, &AxisWalk::direction);
    for (std::size_t k = 1; k < walks.size(); ++k) {
      if (!is_spatial(walks[k]) || walks[k].direction != walks[k - 1].direction) continue;
      refuse(
          fmt::format("is stored as {}, and two of those axes stand for {}.\nName them in stored "
                      "order, as in \"axes\": [\"z\", \"x\"].",
                      describe(stored_shape()), walks[k].axis.name));
    }
    return walks;
  }

  std::string describe_walks(const std::vector<AxisWalk>& walks) const {
    std::vector<std::string> clauses;
    for (const AxisWalk& walk : walks) {
      const Axis& axis = walk.axis;
      if (axis.coordinates.empty() && !walk.reversed) continue;
      std::string& clause = clauses.emplace_back(axis.name);
      if (!axis.coordinates.empty()) {
        clause += fmt::format(" from {:.7g} to {:.7g}{}{}", axis.coordinates.front(),
                              axis.coordinates.back(), axis.unit.empty() ? "" : " ", axis.unit);
      }
      if (walk.reversed) clause += " (reversed)";
    }
    std::string text = variable_.path.empty() ? "; " : "; \"" + variable_.path + "\" ";
    if (!unit_of(variable_).empty()) text += "in " + unit_of(variable_) + " ";
    text += "is stored as " + describe(stored_shape());
    if (walks.size() > 1 && walks.back().direction == Direction::other) {
      text += ", and no axis is known as x, y or z, so that order is kept";
    }
    return clauses.empty() ? text : text + "; " + boost::join(clauses, ", ");
  }

  const StoredVariable& variable_;
  const StoredVariables& variables_;
  std::string subject_;
  std::vector<std::string>& warnings_;
  std::vector<StoredAxis> stored_;
};

}  // namespace

UnderstoodValue read_oriented(const StoredVariable& variable, const StoredVariables& variables,
                              const Node* names, const std::string& file,
                              std::vector<std::string>& warnings) {
  UnderstoodValue result = Orientation(variable, variables, file, warnings).read(names);
  result.value.origin.file = file;
  return result;
}

}  // namespace geoplumb
