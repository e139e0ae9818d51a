#include "hosts/cli/results_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "hosts/cli/console.hpp"

namespace geoplumb::cli {
namespace {

constexpr Index most_rows_for_a_variable = 40, rows_of_a_long_variable = 5;

std::string rounded(double number, int decimals) {
  return std::isfinite(number) ? fmt::format("{:.{}f}", number, decimals) : "-";
}

// To the third digit of the standard deviation.
std::string figure(double number, double sd) {
  if (!(sd > 0 && std::isfinite(sd))) return std::isnan(number) ? "-" : fmt::format("{}", number);
  const int decimals = 2 - static_cast<int>(std::floor(std::log10(sd)));
  if (decimals > -5 && decimals < 8) return rounded(number, std::max(decimals, 0));
  const double ratio = std::max(std::abs(number) / sd, 1.0);
  return fmt::format("{:.{}e}", number, 2 + static_cast<int>(std::min(std::log10(ratio), 14.0)));
}

}  // namespace

void print_table(const Summary& summary, const RunFolder& folder) {
  const Layout& layout = summary.layout;
  std::vector<std::vector<std::string>> rows{{"", "", "mean", "sd", "5 %", "95 %", "ESS", "R-hat"}};
  if (!layout.truths.empty()) rows[0].emplace_back("truth");
  Index first = 0;
  for (const Variable& variable : layout.variables) {
    const Index size = size_of(variable.shape);
    const bool has_truth = std::ranges::count(layout.truths, variable.name, &Variable::name) > 0;
    const Numbers truth =
        has_truth ? folder.read_constant(variable.name, variable.shape) : Numbers();
    const Index shown = size <= most_rows_for_a_variable ? size : rows_of_a_long_variable;
    for (Index i = 0; i < shown; ++i) {
      const Estimate& e = summary.estimates[first + i];
      rows.push_back({layout.element_name(first + i), variable.unit, figure(e.mean, e.sd),
                      figure(e.sd, e.sd), figure(e.q05, e.sd), figure(e.q95, e.sd),
                      rounded(std::floor(e.ess_bulk), 0), rounded(e.r_hat, 3)});
      if (has_truth) rows.back().push_back(figure(truth[i], e.sd));
    }
    if (shown < size) rows.push_back({fmt::format("and {} more", size - shown)});
    first += size;
  }
  print_result(format_table(rows, 2) + "\n");
}

void print_verdict(const Results& results, const RunFolder& folder) {
  print_result(fmt::format("Chains: {}, with {} draws each. Results: {} and {}\n{}",
                           results.summary.layout.chains, results.summary.draws,
                           folder.summary().string(), folder.posterior().string(),
                           results.verdict.text));
}

}  // namespace geoplumb::cli
