#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/document/json.hpp"
#include "hosts/answers/answer.hpp"
#include "hosts/answers/draw_files.hpp"
#include "hosts/answers/figures.hpp"
#include "hosts/answers/map_files.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/cli/results_table.hpp"
#include "hosts/files/text.hpp"
#include "hosts/report/report.hpp"

namespace geoplumb::cli {
namespace {

constexpr Index most_rows_of_an_answer = 40;

// A picture is passed on without the terminal's warnings.
std::string title_of_picture(const std::string& formula, const StoredRun& stored) {
  const std::vector<std::string> caveats = stored.caveats();
  if (caveats.empty()) return formula;
  return fmt::format("{} ({})", formula, caveats[0].substr(0, caveats[0].find_first_of(":,.")));
}

// A Node for each number of a large field would take gigabytes.
void append_nested(std::string& text, std::span<const Axis> axes, const double*& next) {
  if (axes.empty()) {
    const double number = *next++;
    text += std::isfinite(number) ? fmt::format("{}", number) : "null";
    return;
  }
  for (Index i = 0; i < axes[0].length; ++i) {
    text += i == 0 ? '[' : ',';
    append_nested(text, axes.subspan(1), next);
  }
  text += ']';
}

void print_answer_as_json(const Summary& figures, const StoredRun& stored,
                          const std::vector<std::string>& warnings) {
  print_result("{");
  for (const NamedFigure& each : named_figures) {
    const Numbers numbers = each.of(figures.estimates);
    const double* next = numbers.data();
    std::string line = fmt::format("  \"{}\": ", each.name);
    append_nested(line, figures.layout.variables[0].shape, next);
    print_result(line += ',');
  }
  const Node facts = Node::object({{"chains", figures.layout.chains},
                                   {"draws", figures.draws},
                                   {"method", name_of(figures.layout.method)},
                                   {"status", stored.record.at("status")},
                                   {"converged", stored.record.at("converged")}});
  for (const Node& fact : facts.members())
    print_result(fmt::format("  \"{}\": {},", fact.key(), write_json(fact)));
  print_result(fmt::format("  \"warnings\": {}\n}}", write_json(Node::list(warnings))));
}

// To the second digit of the error.
std::string probability_figure(double number, double error) {
  return std::isnan(number) ? "-" : figure(number, error > 0 ? 10 * error : 0.1);
}

std::string word_probability(const Estimate& e, Index draws) {
  if (e.mean == 0 || e.mean == 1) {
    return fmt::format(
        "Probability {}: it holds in {} {} draws.\nThey could miss a chance of 1 in {}, or a "
        "larger "
        "one if they are correlated.",
        e.mean, e.mean == 0 ? "none of the" : "all", draws, std::max<Index>(draws / 3, 1));
  }
  return fmt::format(
      "Probability {}, with a Monte Carlo error of {}: it holds in {:.0f} of the {} "
      "draws.",
      probability_figure(e.mean, e.mcse_mean), probability_figure(e.mcse_mean, e.mcse_mean),
      e.mean * static_cast<double>(draws), draws);
}

std::string tabulate_answer(const Summary& figures, bool is_probability) {
  const Variable& variable = figures.layout.variables[0];
  const bool has_chains = figures.layout.method == Schedule::Method::chain;
  using Row = std::vector<std::string>;
  std::vector<Row> rows{is_probability
                            ? Row{"", "", "probability", "MC error"}
                            : Row{"", "", "mean", "sd", "5 %", "median", "95 %", "MC error"}};
  if (has_chains) rows[0].insert(rows[0].end(), {"ESS", "R-hat"});
  for (Index i = 0; i < std::ssize(figures.estimates); ++i) {
    const Estimate& e = figures.estimates[i];
    Row& row = rows.emplace_back(Row{variable.name + subscript(variable.shape, i), variable.unit});
    if (is_probability) {
      for (const double number : {e.mean, e.mcse_mean})
        row.push_back(probability_figure(number, e.mcse_mean));
    } else {
      for (const double number : {e.mean, e.sd, e.q05, e.q50, e.q95})
        row.push_back(figure(number, e.sd));
      row.push_back(figure(e.mcse_mean, 10 * e.mcse_mean));
    }
    if (has_chains)
      row.insert(row.end(), {rounded(std::floor(e.ess_bulk), 0), rounded(e.r_hat, 3)});
  }
  return format_table(rows, 2);
}

std::string describe_probabilities(const Summary& figures) {
  double least = 1, most = 0, error = 0;
  Index likely = 0;
  for (const Estimate& e : figures.estimates) {
    least = std::min(least, e.mean);
    most = std::max(most, e.mean);
    error = std::fmax(error, e.mcse_mean);
    if (e.mean > 0.5) ++likely;
  }
  return fmt::format(
      "answer {}: probabilities from {:.3f} to {:.3f}, with Monte Carlo errors up to {:.2g}\n"
      "  {} of {} are above a half",
      describe(figures.layout.variables[0].shape), least, most, error, likely,
      figures.estimates.size());
}

void print_answer(const Summary& figures, const DrawReader& reader, const RunFolder& folder) {
  const Layout& layout = figures.layout;
  const bool is_long = layout.value_count() > most_rows_of_an_answer;
  const bool optimises = layout.method == Schedule::Method::optimiser;
  const bool is_probability = !optimises && is_yes_or_no(reader);
  if (optimises || (is_long && !is_probability)) {
    print_table(figures, folder);
  } else if (is_long) {
    print_result(describe_probabilities(figures));
  } else if (is_probability && layout.variables[0].shape.empty()) {
    print_result(word_probability(figures.estimates[0], layout.chains * figures.draws));
  } else {
    print_result(tabulate_answer(figures, is_probability));
  }
}

}  // namespace

int ask(const Arguments& arguments) {
  const StoredRun stored(arguments.folder);
  std::optional<Destination> destination;
  if (!arguments.file.empty())
    destination.emplace(arguments.file, stored.folder, arguments.overwrite);
  Catalog catalog = find_plugins(arguments);
  const Question question(
      stored, arguments.formula,
      arguments.additions.empty() ? Node::object() : read_json_file(arguments.additions), catalog);
  if (destination) {
    (arguments.draws ? require_draws_fit : require_maps_fit)(
        *destination, layout_of_answer(question, stored.reader.layout()));
  }
  std::vector<std::string> warnings = question.warnings;
  std::ranges::copy(stored.caveats(), std::back_inserter(warnings));
  print_warnings(warnings);

  Threads threads(arguments.threads);
  const Answer answer = answer_question(question, stored.reader.thinned(arguments.thin), threads);
  const Summary figures = Summary::of_all(answer.reader, threads);
  const std::size_t printed = warnings.size();
  std::ranges::copy(doubts_about(answer, figures), std::back_inserter(warnings));
  print_warnings(warnings, printed);

  std::string content = "the figures";
  if (destination && arguments.draws) {
    write_draws(*destination, answer.reader, arguments.thin, stored);
    content = "the draws";
  } else if (destination && destination->kind == Destination::Kind::html) {
    write_picture(destination->path, title_of_picture(arguments.formula, stored), answer.reader,
                  figures);
    content = "the picture";
  } else if (destination) {
    write_maps(*destination, figures, stored.folder);
    if (destination->kind == Destination::Kind::npy) content = "the mean";
  }

  if (arguments.json) {
    print_answer_as_json(figures, stored, warnings);
    return 0;
  }
  const Index size = figures.layout.value_count();
  // A table would only repeat the file.
  if (!destination || size == 1 || size > most_rows_of_an_answer)
    print_answer(figures, answer.reader, stored.folder);
  if (destination) {
    print_result(fmt::format("{} has {}.", arguments.file, content));
  } else if (size > most_rows_of_an_answer) {
    print_result(
        "For every number, add --out with a .csv, .npz or .vtk file; for a picture, .html.");
  }
  return 0;
}

}  // namespace geoplumb::cli
