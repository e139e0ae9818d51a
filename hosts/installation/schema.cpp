#include "hosts/installation/schema.hpp"

#include <algorithm>

#include "core/sampling/schedule.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb {
namespace {

Node definition(const std::string& name) {
  return Node::object({{"$ref", "#/definitions/" + name}});
}

Node schema_of_type(Field::Type type, const Field& field) {
  using Type = Field::Type;
  const auto list_of = [](const char* name) {
    return Node::object({{"type", "array"}, {"items", definition(name)}});
  };
  switch (type) {
    case Type::integer: {
      Node schema = Node::object({{"type", "integer"}, {"minimum", field.minimum}});
      if (field.maximum < Field().maximum) schema.set("maximum", field.maximum);
      return schema;
    }
    case Type::flag:
      return Node::object({{"type", "boolean"}});
    case Type::text:
      if (!field.choices.empty()) return Node::object({{"enum", Node::list(field.choices)}});
      return Node::object({{"type", "string"}});
    case Type::number:
      return definition("number");
    case Type::table:
    case Type::grid:
    case Type::sparse:
      return definition("reference");
    case Type::prior:
      return definition("prior");
    case Type::priors:
      return list_of("prior");
    case Type::sampler:
      return definition("sampler");
    case Type::json:
      return Node::object();
    default:
      return definition("value");
  }
}

Node schema_of_field(const Field& field) {
  Node forms = Node::list();
  forms.push(schema_of_type(field.type, field));
  for (const Field::Type type : field.other_types) forms.push(schema_of_type(type, field));
  if (field.optional || field.default_value) forms.push(Node::object({{"type", "null"}}));
  Node schema = Node::object(
      {{"description", field.help + (field.unit.empty() ? "" : " Unit: " + field.unit + ".")},
       {"anyOf", forms}});
  if (field.default_value) schema.set("default", *field.default_value);
  return schema;
}

enum class Use { plain, step, filter };

Node schema_of_plugin(const Manifest& manifest, Use use) {
  std::vector<Field> fields = manifest.inputs;
  if (use == Use::step) std::ranges::copy(Schedule::fields(manifest), std::back_inserter(fields));
  Node properties = Node::object({{"plugin", Node::object()}}), required = Node::list();
  for (const Field& field : fields) {
    if (use == Use::filter && field.name == "values") continue;
    properties.set(field.name, schema_of_field(field));
    if (!field.optional && !field.default_value) required.push(field.name);
  }
  if (use == Use::step) properties.set("filter", definition("filter"));
  return Node::object(
      {{"properties", properties}, {"required", required}, {"additionalProperties", false}});
}

// With if and then, and not oneOf, an editor reports the one wrong key of the plugin that is named.
Node choice_of_plugins(const Catalog& catalog, Manifest::Kind kind, Use use) {
  Node names = Node::list(), summaries = Node::list(), cases = Node::list();
  for (const auto& [name, plugin] : catalog.plugins()) {
    const Manifest& manifest = plugin.manifest;
    if (manifest.kind != kind || (use == Use::filter && !manifest.has_trait("filter"))) continue;
    names.push(name);
    summaries.push(manifest.summary);
    const Node is_named =
        Node::object({{"properties", Node::object({{"plugin", Node::object({{"const", name}})}})},
                      {"required", Node::list(std::array{"plugin"})}});
    cases.push(Node::object({{"if", is_named}, {"then", schema_of_plugin(manifest, use)}}));
  }
  const Node plugin = Node::object({{"enum", names}, {"enumDescriptions", summaries}});
  return Node::object({{"type", "object"},
                       {"required", Node::list(std::array{"plugin"})},
                       {"properties", Node::object({{"plugin", plugin}})},
                       {"allOf", cases}});
}

}  // namespace

Node pipeline_schema(const Installation& installation, const Catalog& catalog) {
  using Kind = Manifest::Kind;
  Node schema = read_json_file(installation.schemas() / "pipeline.json");
  Node& definitions = schema.at("definitions");
  definitions.set("model", choice_of_plugins(catalog, Kind::forward, Use::plain));
  definitions.set("filter", choice_of_plugins(catalog, Kind::forward, Use::filter));
  definitions.set("prior", choice_of_plugins(catalog, Kind::prior, Use::plain));
  definitions.set("sampler", choice_of_plugins(catalog, Kind::sampler, Use::plain));
  definitions.set("step", choice_of_plugins(catalog, Kind::sampler, Use::step));
  return schema;
}

Node manifest_schema(const Installation& installation) {
  return read_json_file(installation.schemas() / "manifest.json");
}

}  // namespace geoplumb
