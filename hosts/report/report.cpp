#include "hosts/report/report.hpp"

#include <algorithm>

#include "hosts/files/text.hpp"
#include "hosts/installation/version.hpp"
#include "hosts/report/chains.hpp"
#include "hosts/report/geometry.hpp"
#include "hosts/report/packing.hpp"
#include "hosts/report/page.hpp"
#include "hosts/report/predictions.hpp"
#include "hosts/report/prior_draws.hpp"
#include "hosts/runs/study.hpp"

namespace geoplumb {
namespace {

Node describe_draws(const std::string& title, const std::vector<report::Shown>& shown,
                    const DrawReader& reader, const Summary& summary) {
  return Node::object({{"title", title},
                       {"version", version()},
                       {"method", name_of(summary.layout.method)},
                       {"chain_count", summary.layout.chains},
                       {"draws", summary.draws},
                       {"variables", report::describe_marginals(shown, reader, summary)},
                       {"observations", Node::list()}});
}

void add_truths(Node& variables, const std::vector<report::Shown>& shown, const RunFolder& folder,
                const Layout& layout) {
  for (std::size_t v = 0; v < shown.size(); ++v) {
    const Variable& variable = *shown[v].variable;
    if (std::ranges::count(layout.truths, variable.name, &Variable::name) == 0) continue;
    const Numbers truth = shown[v].kept.pick(folder.read_constant(variable.name, variable.shape));
    variables.items()[v].set("truth", report::pack(truth, shown[v].resolution));
  }
}

// The folder's pipeline may have been edited since the draws were made.
bool is_the_graph_of(const Layout& layout, const Graph& graph) {
  return std::ranges::equal(Layout::of(graph, {}, {}).variables, layout.variables,
                            [](const Variable& a, const Variable& b) {
                              return a.name == b.name && size_of(a.shape) == size_of(b.shape);
                            });
}

}  // namespace

std::vector<std::string> write_report(const RunFolder& folder, const DrawReader& reader,
                                      const Results& results, const Graph* graph,
                                      std::vector<std::string> notes) {
  const Summary& summary = results.summary;
  const std::vector<report::Shown> shown = report::choose_shown(summary);
  Node data =
      describe_draws(fs::canonical(folder.root()).filename().string(), shown, reader, summary);
  add_truths(data.at("variables"), shown, folder, summary.layout);
  data.set("has_data", !summary.layout.observed.empty());
  data.set("chains", report::describe_chains(shown, reader, summary));

  Node record = folder.read_record();
  if (graph && !is_the_graph_of(summary.layout, *graph)) {
    notes.emplace_back(
        "The report has no priors, predictions or geometry: pipeline.json is not the pipeline of "
        "these draws.");
    graph = nullptr;
  }
  // For each of the two parts that run plugins.
  const double seconds = std::clamp(record.at("seconds").number() / 30, 0.05, 0.6);
  const auto attempt = [&](const char* part, const auto& add) {
    try {
      if (graph) add();
    } catch (const std::exception& error) {
      notes.push_back(std::string("The report has no ") + part + ": " + error.what());
    }
  };
  attempt("priors", [&] { report::add_priors(data.at("variables"), shown, *graph, seconds); });
  attempt("geometry",
          [&] { data.set("geometry", report::describe_geometry(*graph, reader, summary)); });
  attempt("predictions", [&] {
    data.set("observations", report::describe_predictions(*graph, reader, summary, seconds));
  });

  record.set("converged", results.verdict.converged);
  record.set("settled", results.verdict.settled);
  record.set("verdict", results.verdict.text);
  record.set("divergences", summary.divergences);
  // A finished run has more to say than its draws do.
  if (!record.at("status").is_text("finished"))
    record.set("warnings", Node::list(results.verdict.warnings));
  record.set("notes", Node::list(notes));
  data.set("run", std::move(record));
  replace_file(folder.report(), report::make_page(data));
  return notes;
}

std::vector<std::string> remake_report(const RunFolder& folder, const DrawReader& reader,
                                       Catalog& catalog, Threads& threads) {
  std::optional<Study> study;
  std::vector<std::string> notes;
  try {
    study.emplace(read_json_file(folder.pipeline()), catalog);
  } catch (const std::runtime_error& error) {
    notes.push_back(std::string("The report has no priors, predictions or geometry: ") +
                    error.what());
  }
  Summary summary = Summary::of_all(reader, threads);
  Verdict verdict(summary, Course::read(folder.read_record()));
  return write_report(folder, reader, {std::move(summary), std::move(verdict)},
                      study ? &study->problem.graph : nullptr, notes);
}

void write_picture(const fs::path& file, const std::string& title, const DrawReader& reader,
                   const Summary& summary) {
  replace_file(file, report::make_page(
                         describe_draws(title, report::choose_shown(summary), reader, summary)));
}

}  // namespace geoplumb
