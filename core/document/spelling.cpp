#include "core/document/spelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <cctype>
#include <numeric>

namespace geoplumb {
namespace {

// Insertions, deletions, replacements and swaps of neighbours, whatever the letter case.
std::size_t edit_distance(const std::string& from, const std::string& to) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(from[i])) ==
           std::tolower(static_cast<unsigned char>(to[j]));
  };
  std::vector<std::size_t> older(to.size() + 1), old(older), row(older);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 0; i < from.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = i + 1;
    for (std::size_t j = 0; j < to.size(); ++j) {
      row[j + 1] = std::min({row[j] + 1, old[j + 1] + 1, old[j] + (same(i, j) ? 0 : 1)});
      if (i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j)) {
        row[j + 1] = std::min(row[j + 1], older[j - 1] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string suggest(const std::string& name, const std::vector<std::string>& known,
                    const std::string& what) {
  if (known.empty()) return fmt::format("There are no {}.", what);
  // The cost is the product of the lengths, and nobody types a name this long.
  constexpr std::size_t longest_typed = 200;
  const auto distance = [&](const std::string& other) {
    const std::size_t longer = std::max(name.size(), other.size());
    return longer > longest_typed ? longer : edit_distance(name, other);
  };
  const std::string& nearest = *std::ranges::min_element(known, {}, distance);
  if (3 * distance(nearest) <= std::max(name.size(), nearest.size())) {
    return fmt::format("Did you mean \"{}\"?", nearest);
  }
  return fmt::format("The {} are: {}.", what, boost::join(known, ", "));
}

}  // namespace geoplumb
