#include "hosts/answers/question.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/pipeline/completion.hpp"
#include "hosts/answers/definitions.hpp"
#include "hosts/files/catalogues/options.hpp"
#include "hosts/files/data.hpp"

namespace geoplumb {
namespace {

using Definition = Definitions::Entry;

const Variable* variable_named(const std::vector<Variable>& variables, const std::string& name) {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  return found == variables.end() ? nullptr : &*found;
}

// The run's pipeline cut down to one formula, and the values that take the place of the rest.
class ReducedPipeline {
 public:
  ReducedPipeline(const StoredRun& run, const Definitions& definitions, const Node& formula)
      : run_(run), definitions_(definitions) {
    for (const char* section : sections) pipeline.set(section, Node::object());
    std::set<std::string> needed =
        definitions.reached_from(formula, [&](const Definition& each) { return is_stored(each); });
    add_other_catalogues(needed);
    for (const Definition& each : definitions.entries()) {
      const std::string& name = each.node.key();
      if (!needed.contains(name)) {
        // So that a slip of the pen is answered with the right suggestion.
        if (each.section != "constraints") pipeline.at("derived").set(name, 0);
      } else if (each.section == "constraints") {
        formula.refuse(fmt::format(
            "\"{}\" is a constraint, and those have no value.\nIt holds in every draw.", name));
      } else if (is_stored(each)) {
        add_stored(each);
      } else {
        pipeline.at(each.section).set(name, each.node);
      }
    }
    pipeline.at("derived").set(definitions.free_name("answer"), formula);
  }

  Node pipeline = Node::object();
  std::map<std::string, Value> given;

 private:
  const Layout& layout() const { return run_.reader.layout(); }

  // Catalogues share their map and their clocks, so none is read without the others.
  void add_other_catalogues(std::set<std::string>& needed) const {
    std::vector<const Node*> catalogues;
    for (const Definition& each : definitions_.entries()) {
      if (each.section != "data") continue;
      if (entry_holds(each.node, "picks") || has_catalogue_options(each.node))
        catalogues.push_back(&each.node);
    }
    const auto is_needed = [&](const Node* entry) { return needed.contains(entry->key()); };
    if (std::ranges::none_of(catalogues, is_needed)) return;
    for (const Node* entry : catalogues) {
      needed.insert(entry->key());
      needed.merge(definitions_.reached_from(*entry));
    }
  }

  // A constant that needs no model is made again, since a column keeps its labels that way.
  bool is_stored(const Definition& each) const {
    if (each.section == "observations" || each.section == "parameters") return true;
    return variable_named(layout().variables, each.node.key()) &&
           (definitions_.reaches(each.node, "parameters") ||
            definitions_.reaches(each.node, "models"));
  }

  void add_stored(const Definition& each) {
    const std::string& name = each.node.key();
    const bool is_observed = each.section == "observations";
    const Variable* stored =
        variable_named(is_observed ? layout().observed : layout().variables, name);
    if (!stored) each.node.refuse("the run's draws lack this, so the file has changed since.");
    if (is_observed) {
      Value data = Value::array(stored->shape, run_.folder.read_constant(name, stored->shape));
      data.name = "observed";
      given[name] = {.kind = Value::Kind::record, .parts = {data}};
    } else if (stored->derived && !definitions_.reaches(each.node, "parameters")) {
      // It stays a constant, which an index or a grid needs.
      given[name] = Value::array(
          stored->shape, run_.reader.only({name}).rows(0, 0, 1, std::ssize(layout().statistics),
                                                       size_of(stored->shape)));
    } else {
      // A parameter takes any axes from a grid, with their labels and coordinates.
      const std::string axes = definitions_.free_name(fmt::format("axes_{}", given.size()));
      given[axes] = {.kind = Value::Kind::grid, .shape = stored->shape};
      pipeline.at("parameters")
          .set(name, Node::object(
                         {{"shape", "@" + axes}, {"prior", Node::object({{"plugin", "flat"}})}}));
    }
  }

  const StoredRun& run_;
  const Definitions& definitions_;
};

void warn_of_other_versions(const Graph& graph, const Node& record,
                            std::vector<std::string>& warnings) {
  for (const Model& model : graph.models) {
    const Manifest& manifest = model.binding->plugin().manifest;
    const Node* used = record.at("versions").at("plugins").find(manifest.name);
    if (!used || used->text() == manifest.version) continue;
    const std::string warning =
        fmt::format("the run used version {} of the plugin \"{}\", and this is version {}.",
                    used->text(), manifest.name, manifest.version);
    if (std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
  }
}

}  // namespace

Question::Question(const StoredRun& run, const std::string& formula, const Node& additions,
                   Catalog& catalog) {
  additions.allow_only({"data", "grids", "models", "derived"});
  Definitions definitions;
  definitions.add(run.pipeline);
  definitions.add(additions);
  Node text(formula);
  text.place.source = std::make_shared<Source>(Source{"the formula", {}});

  ReducedPipeline reduced(run, definitions, text);
  complete(reduced.pipeline, catalog);
  reduced.pipeline.at("steps").items().clear();
  separate_station_lists(reduced.pipeline);
  Data data = read_data(reduced.pipeline.at("data"));
  data.values.merge(reduced.given);
  Problem problem = build_problem(reduced.pipeline, data.values, catalog);
  graph = std::move(problem.graph);
  value = graph.derived.back().value;

  const Definition* named =
      formula.starts_with('@') ? definitions.find(formula.substr(1)) : nullptr;
  if (named && named->node.is_object()) unit = named->node.text_or("unit");
  warnings = std::move(data.warnings);
  warnings.insert(warnings.end(), problem.warnings.begin(), problem.warnings.end());
  warn_of_other_versions(graph, run.record, warnings);
}

}  // namespace geoplumb
