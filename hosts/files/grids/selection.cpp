#include "hosts/files/grids/selection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <set>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "hosts/files/grids/axis_names.hpp"
#include "hosts/files/word_lines.hpp"

namespace geoplumb {
namespace {

using VariableChoice = std::vector<const StoredVariable*>;

// Enough of them for a message.
std::vector<std::string> some_paths(const VariableChoice& variables) {
  constexpr std::size_t most = 200;
  std::vector<std::string> paths;
  for (const StoredVariable* each : variables) {
    if (paths.size() < most) paths.push_back(each->path);
  }
  return paths;
}

// Without coordinates, their bounds, and single numbers such as a map projection's.
VariableChoice main_variables(const VariableChoice& variables) {
  std::set<std::string> auxiliary;
  bool has_grid = false;
  for (const StoredVariable* each : variables) {
    has_grid |= each->axes.size() > 1;
    for (const StoredAxis& axis : each->axes) auxiliary.insert(axis.coordinates);
    const std::string named = each->text("bounds") + " " + each->text("coordinates");
    for (const std::string_view name : split_words(named)) {
      auxiliary.insert(each->group().append(name));
    }
  }
  VariableChoice kept = variables;
  std::erase_if(kept, [&](const StoredVariable* each) {
    const bool is_axis =
        has_grid && each->axes.size() == 1 && direction_of(each->name(), each) != Direction::other;
    return each->axes.empty() || is_axis || auxiliary.contains(each->path);
  });
  return kept.empty() ? variables : kept;
}

bool are_columns(const VariableChoice& variables) {
  return variables.size() > 1 && std::ranges::all_of(variables, [&](const StoredVariable* each) {
           const StoredVariable& first = *variables[0];
           return each->axes.size() == 1 && each->group() == first.group() &&
                  each->axes[0].length == first.axes[0].length &&
                  each->axes[0].name == first.axes[0].name;
         });
}

UnderstoodValue join_columns(const VariableChoice& columns, const std::string& file) {
  Value table{
      .kind = Value::Kind::table, .shape = {{"", columns[0]->axes[0].length}}, .origin = {file}};
  std::vector<std::string> units;
  for (const StoredVariable* each : columns) {
    Value& column = table.parts.emplace_back(read_unpacked(*each));
    if (column.kind != Value::Kind::array || column.size() == 0) {
      throw InputError(fmt::format("{}: \"{}\" is no column of values.\nChoose a \"variable\".",
                                   file, each->path));
    }
    column.name = each->name();
    column.origin = {file, column.name};
    units.push_back(stated_unit_of(*each));
  }
  return {table, "", units};
}

}  // namespace

UnderstoodValue select_variable(const StoredVariables& variables, const Node& options,
                                const std::string& file, std::vector<std::string>& warnings) {
  const Node *wanted = options.find("variable"), *axes = options.find("axes");
  const std::string path =
      boost::trim_copy_if(options.text_or("variable"), [](char c) { return c == '/'; });
  if (const StoredVariable* named = find_variable(variables, path)) {
    return read_oriented(*named, variables, axes, file, warnings);
  }
  VariableChoice all, within;
  for (const StoredVariable& each : variables) {
    all.push_back(&each);
    if (path.empty() || each.path.starts_with(path + "/")) within.push_back(&each);
  }
  if (within.empty()) {
    std::ranges::copy_if(all, std::back_inserter(within),
                         [&](const StoredVariable* each) { return each->name() == path; });
  }
  if (within.empty() && wanted) {
    wanted->refuse(fmt::format("{} has no array \"{}\".\n{}", file, path,
                               suggest(path, some_paths(all), "arrays")));
  }
  if (within.empty()) throw InputError(file + ": the file holds no arrays.");

  const VariableChoice candidates = main_variables(within);
  std::erase_if(within, [](const StoredVariable* each) { return each->axes.empty(); });
  // One list with its coordinates is a profile.
  const bool is_profile = candidates.size() == 1 && within.size() <= 2;
  if (!is_profile && !axes && are_columns(within)) return join_columns(within, file);
  if (candidates.size() == 1) return read_oriented(*candidates[0], variables, axes, file, warnings);
  throw InputError(
      fmt::format("{}: the file holds several arrays: {}.\nChoose one, as in {{\"file\": ..., "
                  "\"variable\": \"{}\"}}.",
                  file, boost::join(some_paths(candidates), ", "), candidates[0]->path));
}

}  // namespace geoplumb
