#include "core/pipeline/completion.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "core/document/spelling.hpp"
#include "core/sampling/schedule.hpp"

namespace geoplumb {
namespace {

using Type = Field::Type;
using PluginKind = Manifest::Kind;

// Null stands for a key that is left out, so that an override can remove one.
void drop_nulls(Node& object) { std::erase_if(object.members(), std::mem_fn(&Node::is_null)); }

void complete_plugin(Node& node, PluginKind kind, const Catalog& catalog,
                     const std::vector<Field>& host_fields = {});

void complete_field(Node& node, const Field& field, const Catalog& catalog) {
  // A reference or a formula, such as "@shots.interval", has no value until the data are read.
  const bool refers = node.is_text() && node.text().find('@') != std::string::npos;
  if (field.type == Type::number && !refers) node.number();
  if (field.type == Type::integer) node.integer(field.minimum, field.maximum);
  if (field.type == Type::flag) node.flag();
  if (field.type == Type::json && !node.is_object())
    node.refuse_type(R"(an object, such as {"level": 2})");
  if (field.type == Type::arrays && !node.is_list())
    node.refuse_type(R"(a list of values, such as ["@velocity", [1, 2]])");
  // Beside an array, a bare word can only be meant as one of the choices.
  if (field.type == Type::text || (field.type == Type::array && !field.choices.empty() &&
                                   node.is_text() && is_name(node.text()))) {
    const std::string& text = node.text();
    if (!field.choices.empty() && std::ranges::count(field.choices, text) == 0) {
      node.refuse(
          fmt::format("\"{}\" is unknown.\n{}", text, suggest(text, field.choices, "choices")));
    }
  }
  if (field.type == Type::prior) complete_plugin(node, PluginKind::prior, catalog);
  if (field.type == Type::sampler) complete_plugin(node, PluginKind::sampler, catalog);
  if (field.type == Type::priors) {
    for (Node& item : node.items()) complete_plugin(item, PluginKind::prior, catalog);
  }
}

void complete_plugin(Node& node, PluginKind kind, const Catalog& catalog,
                     const std::vector<Field>& host_fields) {
  if (!node.is_object()) node.refuse_type("an object such as {\"plugin\": ...}");
  drop_nulls(node);
  const Manifest& manifest = catalog.find(node.at("plugin"), kind).manifest;
  std::vector<Field> fields = manifest.inputs;
  fields.insert(fields.end(), host_fields.begin(), host_fields.end());

  std::vector<std::string> keys{"plugin"};
  for (const Field& field : fields) keys.push_back(field.name);
  node.allow_only(keys);
  for (const Field& field : fields) {
    if (field.default_value) node.set_default(field.name, *field.default_value);
    if (Node* input = node.find(field.name)) {
      complete_field(*input, field, catalog);
    } else if (!field.optional) {
      node.refuse(fmt::format("\"{0}\" needs the input \"{1}\".\nAdd it. {1}: {2}", manifest.name,
                              field.name, field.help));
    }
  }
}

// The host gives a filter its "values".
void complete_filter(Node& filter, const Catalog& catalog) {
  if (!filter.is_object()) filter.refuse_type("an object such as {\"plugin\": ...}");
  const Manifest& manifest = catalog.find(filter.at("plugin"), PluginKind::forward).manifest;
  if (!manifest.has_trait("filter")) {
    filter.at("plugin").refuse(
        fmt::format("\"{}\" is no filter.\nUse a model whose manifest has the trait \"filter\".",
                    manifest.name));
  }
  if (const Node* values = filter.find("values"))
    values->refuse("a step's filter acts on the residuals.\nRemove this key.");
  filter.set("values", 0);
  complete_plugin(filter, PluginKind::forward, catalog);
  filter.erase("values");
}

void check_names(Node& pipeline) {
  std::map<std::string, const Node*> seen;
  for (const char* section : sections) {
    drop_nulls(pipeline.at(section));
    for (const Node& entry : pipeline.at(section).members()) {
      if (!is_name(entry.key())) {
        entry.refuse(
            "a name has only letters, digits and underscores, and no digit first.\nRename it.");
      }
      if (entry.key() == "chain" || entry.key() == "draw") {
        entry.refuse("the results use this name for one of their axes.\nRename it.");
      }
      if (const auto [other, is_new] = seen.try_emplace(entry.key(), &entry); !is_new) {
        entry.refuse(
            fmt::format("{} has this name too, and all sections share one set of names.\n"
                        "Rename one of them.",
                        other->second->place.path));
      }
    }
  }
}

}  // namespace

void add_default_steps(Node& pipeline) {
  if (pipeline.find("steps")) return;
  pipeline.set("steps", Node::list()).push(Node::object()).set("plugin", "nuts");
}

void complete(Node& pipeline, const Catalog& catalog) {
  drop_nulls(pipeline);
  pipeline.erase("$schema");
  if (const Node& version = pipeline.set_default("version", 1); version.integer() != 1) {
    version.refuse("this geoplumb reads pipelines of version 1.");
  }
  std::vector<std::string> keys{"version", "seed", "data_seed", "steps"};
  keys.insert(keys.end(), sections.begin(), sections.end());
  pipeline.allow_only(keys);
  pipeline.set_default("seed", 0).integer();
  pipeline.set_default("data_seed", 0).integer();
  for (const char* section : sections) {
    pipeline.set_default(section, Node::object());
  }
  check_names(pipeline);

  for (Node& grid : pipeline.at("grids").members()) {
    drop_nulls(grid);
    grid.allow_only({"origin", "spacing", "shape", "unit"});
    grid.set_default("origin", 0);
  }
  for (const Node& derived : pipeline.at("derived").members()) {
    if (derived.is_object()) derived.allow_only({"value", "unit"});
  }
  for (Node& parameter : pipeline.at("parameters").members()) {
    drop_nulls(parameter);
    parameter.allow_only({"prior", "shape", "unit", "bounds", "start", "truth", "centred"});
    complete_plugin(parameter.at("prior"), PluginKind::prior, catalog);
  }
  for (Node& model : pipeline.at("models").members()) {
    complete_plugin(model, PluginKind::forward, catalog);
  }
  for (Node& observation : pipeline.at("observations").members()) {
    observation.allow_only({"predicted", "observed", "noise", "unit"});
    complete_plugin(observation.at("noise"), PluginKind::prior, catalog);
  }

  add_default_steps(pipeline);
  Node& steps = pipeline.at("steps");
  if (steps.items().empty()) steps.refuse("the list is empty.\nLeave it out to sample with nuts.");
  // Searches from one point would all do the same work.
  bool starts_together =
      std::ranges::all_of(pipeline.at("parameters").members(),
                          [](const Node& parameter) { return parameter.find("start") != nullptr; });
  for (Node& step : steps.items()) {
    if (!step.is_object()) step.refuse_type("an object such as {\"plugin\": ...}");
    const Manifest& sampler = catalog.find(step.at("plugin"), PluginKind::sampler).manifest;
    if (Schedule::method_of(sampler) == Schedule::Method::chain) {
      Schedule::add_default_length(step);
    } else if (const Node* goal = step.find("until_ess"); goal && !goal->is_null()) {
      goal->refuse(
          fmt::format("\"{}\" is no Markov chain, so it has no ESS to reach.\nRemove this key, or "
                      "add --set {}=null.",
                      sampler.name, goal->place.path));
    }
    const bool optimises = Schedule::method_of(sampler) == Schedule::Method::optimiser;
    drop_nulls(step);
    if (optimises && starts_together) step.set_default("chains", 1);
    std::vector<Field> fields = Schedule::fields(sampler);
    fields.push_back({.name = "filter", .optional = true});
    complete_plugin(step, PluginKind::sampler, catalog, fields);
    starts_together = optimises && step.find("chains") && step.at("chains").integer() == 1;
    Node* filter = step.find("filter");
    if (!filter) continue;
    if (&step == &steps.items().back() && !optimises) {
      filter->refuse(
          "with a filter, the last step's draws would not be from the posterior.\nAdd a step "
          "without one after it, or remove this key.");
    }
    complete_filter(*filter, catalog);
  }
}

}  // namespace geoplumb
