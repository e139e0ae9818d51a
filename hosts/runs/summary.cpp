#include "hosts/runs/summary.hpp"

#include <algorithm>

#include "hosts/files/csv.hpp"
#include "hosts/files/streamed_file.hpp"

namespace geoplumb {
namespace {

// A pass makes one read for each draw, so it takes 4 kB of each unless that would fill over 128 MB.
Index columns_at_a_time(Index length, Index threads) {
  constexpr Index few_numbers = 1 << 21, most_numbers = 1 << 24;
  length = std::max<Index>(length, 1);
  return std::max({threads, few_numbers / length, std::min<Index>(512, most_numbers / length)});
}

Index count_flags(const DrawReader& reader, std::string_view statistic) {
  const Index column = reader.layout().statistic_column(statistic);
  if (column < 0) return 0;
  return std::ranges::count_if(reader.columns(column, 1), [](double flag) { return flag != 0; });
}

}  // namespace

Convergence judge_chains(const Layout& layout, std::span<const Estimate> unknowns, Index draws,
                         const TailCounts& tails) {
  std::vector<ParameterRange> ranges;
  for (const Variable& variable : layout.variables) {
    if (variable.derived) break;
    const std::size_t begin = ranges.empty() ? 0 : ranges.back().end;
    ranges.push_back({begin, begin + size_of(variable.shape), variable.is_field()});
  }
  return judge_convergence(unknowns, ranges, layout.chains, draws, layout.required_ess,
                           tails.dependence());
}

// Appends those of the values that follow, up to `end`.
void Summary::add_estimates(const DrawReader& reader, Threads& threads, Index end,
                            std::span<TailCounts> tails) {
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  const Index begin = std::ssize(estimates);
  if (begin == end) return;
  if (layout.method == Schedule::Method::optimiser) {
    const Index first = std::ssize(layout.statistics) + begin;
    for (const double value : reader.rows(best_chain(), 0, 1, first, end - begin))
      estimates.push_back({value, none, none, value, none, none, none, none, none});
    return;
  }
  estimates.resize(end);
  const Diagnostics diagnostics(layout.chains, reader.draws());
  const Index length = layout.chains * reader.draws();
  const Index at_once = std::min(end - begin, columns_at_a_time(length, threads.count()));
  Numbers columns(at_once * length);
  std::vector<Diagnostics::Scratch> scratches(threads.count());
  for (Index first = begin; first < end; first += at_once) {
    const Index count = std::min(at_once, end - first);
    reader.read_columns(std::ssize(layout.statistics) + first, count, columns, threads);
    std::atomic<Index> next = 0;
    threads.run(count, [&] {
      for (Index k = next++; k < count; k = next++) {
        Estimate& e = estimates[first + k];
        const std::span<const double> values = std::span(columns).subspan(k * length, length);
        e = diagnostics.estimate(values, scratches[Threads::current()]);
        if (!tails.empty()) tails[Threads::current()].add(values, e);
        // These would vouch for draws that need not be from the posterior.
        if (layout.method != Schedule::Method::chain) e.ess_bulk = e.ess_tail = e.r_hat = none;
      }
    });
  }
}

Summary::Summary(const DrawReader& reader, Threads& threads)
    : layout(reader.layout()),
      draws(reader.draws()),
      divergences(count_flags(reader, "diverging")),
      cut_short(count_flags(reader, "reached_max_treedepth")) {
  for (Index chain = 0; chain < layout.chains; ++chain)
    last_statistics_.push_back(reader.rows(chain, draws - 1, 1, 0, std::ssize(layout.statistics)));
  estimates.reserve(layout.value_count());
  unknowns = layout.unknown_count();
  const bool is_chain = layout.method == Schedule::Method::chain;
  std::vector<TailCounts> tails;
  if (is_chain) tails.assign(threads.count(), {layout.chains, draws});
  add_estimates(reader, threads, unknowns, tails);
  if (!is_chain) return;
  for (const TailCounts& other : std::span(tails).subspan(1)) tails[0].add(other);
  convergence = judge_chains(layout, estimates, draws, tails[0]);
}

Summary Summary::of_all(const DrawReader& reader, Threads& threads) {
  Summary summary(reader, threads);
  summary.add_derived(reader, threads);
  return summary;
}

void Summary::add_derived(const DrawReader& reader, Threads& threads) {
  add_estimates(reader, threads, layout.value_count());
}

std::span<const Estimate> Summary::of(const Variable& variable) const {
  Index first = 0;
  for (const Variable* each = layout.variables.data(); each != &variable; ++each)
    first += size_of(each->shape);
  return std::span(estimates).subspan(first, size_of(variable.shape));
}

std::vector<double> Summary::last(std::string_view statistic) const {
  std::vector<double> values;
  if (const Index column = layout.statistic_column(statistic); column >= 0) {
    for (const Numbers& statistics : last_statistics_) values.push_back(statistics[column]);
  }
  return values;
}

std::vector<double> Summary::heights() const {
  return last(layout.statistic_column("objective") >= 0 ? "objective" : "lp");
}

Index Summary::best_chain() const {
  const std::vector<double> all = heights();
  return std::ranges::max_element(all) - all.begin();
}

void Summary::write_csv(const fs::path& path) const {
  StreamedFile file(path);
  file.append("name,mean,sd,q05,q50,q95,mcse_mean,ess_bulk,ess_tail,r_hat\n");
  for (const Variable& variable : layout.variables) {
    Index element = 0;
    for (const Estimate& e : of(variable)) {
      file.append(csv_text(variable.name + subscript(variable.shape, element++)));
      for (const double figure :
           {e.mean, e.sd, e.q05, e.q50, e.q95, e.mcse_mean, e.ess_bulk, e.ess_tail, e.r_hat}) {
        file.append(",");
        file.append(csv_number(figure));
      }
      file.append("\n");
    }
  }
  file.commit();
}

}  // namespace geoplumb
