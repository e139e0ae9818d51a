#include "core/plugins/manifest.hpp"

#include <fmt/core.h>
#include <geoplumb/abi/plugin.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "core/document/spelling.hpp"

namespace geoplumb {
namespace {

constexpr std::array type_names{"array",       "number",  "integer", "flag",   "text",    "labels",
                                "index_lists", "table",   "grid",    "sparse", "formula", "prior",
                                "priors",      "sampler", "arrays",  "json"};
constexpr std::array kind_names{"forward", "prior", "sampler"};
constexpr std::array role_names{"traces",     "sources", "receivers", "survey",
                                "topography", "events",  "vertices",  "bodies"};

template <class Enum, std::size_t Count>
Enum read_choice(const Node& node, const std::array<const char*, Count>& names) {
  const auto found = std::ranges::find(names, node.text());
  if (found == names.end()) {
    node.refuse(fmt::format("\"{}\" is unknown.\n{}", node.text(),
                            suggest(node.text(), {names.begin(), names.end()}, "choices")));
  }
  return static_cast<Enum>(found - names.begin());
}

std::vector<std::string> read_texts(const Node& list) {
  std::vector<std::string> texts;
  for (const Node& item : list.items()) texts.push_back(item.text());
  return texts;
}

Field read_field(const Node& node) {
  node.allow_only({"type", "help", "unit", "optional", "default", "shape", "axis", "choices",
                   "minimum", "maximum", "columns", "in_user_units", "warning", "role",
                   "numbered"});
  if (!is_name(node.key())) node.refuse("a name has only letters, digits and underscores.");
  Field field{.name = node.key(),
              .help = node.text_or("help"),
              .unit = node.text_or("unit"),
              .axis = node.text_or("axis"),
              .warning = node.text_or("warning")};
  if (const Node* flag = node.find("in_user_units")) field.in_user_units = flag->flag();
  if (const Node* flag = node.find("numbered")) field.numbered = flag->flag();
  const Node& type = node.at("type");
  if (type.is_list() && type.items().empty()) type.refuse("the list is empty.");
  field.type = read_choice<Field::Type>(type.is_list() ? type.items()[0] : type, type_names);
  for (std::size_t k = 1; type.is_list() && k < type.items().size(); ++k) {
    field.other_types.push_back(read_choice<Field::Type>(type.items()[k], type_names));
  }
  if (const Node* optional = node.find("optional")) field.optional = optional->flag();
  if (const Node* value = node.find("default")) {
    field.default_value = *value;
    field.default_value->place = {};
  }
  if (const Node* shape = node.find("shape")) {
    field.broadcasts = shape->is_text("broadcast");
    if (shape->is_text() && shape->text().starts_with('@')) field.grid = shape->text().substr(1);
    if (!field.broadcasts && field.grid.empty()) field.shape = read_texts(*shape);
  }
  if (const Node* choices = node.find("choices")) field.choices = read_texts(*choices);
  if (const Node* least = node.find("minimum")) field.minimum = least->integer(-field.maximum);
  if (const Node* most = node.find("maximum")) field.maximum = most->integer(field.minimum);
  if (const Node* role = node.find("role")) {
    field.role = role_names.at(read_choice<std::size_t>(*role, role_names));
  }
  if (field.accepts(Field::Type::table)) field.columns = read_fields(node.at("columns"));
  return field;
}

}  // namespace

bool Field::accepts(Type other) const {
  return type == other || std::ranges::count(other_types, other) > 0;
}

std::string_view name_of(Field::Type type) { return type_names.at(static_cast<std::size_t>(type)); }
std::string_view name_of(Manifest::Kind kind) {
  return kind_names.at(static_cast<std::size_t>(kind));
}

bool is_name(std::string_view text) {
  const auto allowed = [](unsigned char c) { return std::isalnum(c) || c == '_' || c >= 0x80; };
  return !text.empty() && !std::isdigit(static_cast<unsigned char>(text[0])) &&
         std::ranges::all_of(text, allowed);
}

const Field* find_field(const std::vector<Field>& fields, std::string_view name) {
  if (const auto found = std::ranges::find(fields, name, &Field::name); found != fields.end())
    return &*found;
  const std::size_t last = name.find_last_not_of("0123456789");
  if (last == std::string_view::npos || last + 1 == name.size() || name[last] != '_')
    return nullptr;
  const auto stem = std::ranges::find(fields, name.substr(0, last), &Field::name);
  return stem != fields.end() && stem->numbered ? &*stem : nullptr;
}

std::vector<Field> read_fields(const Node& object) {
  std::vector<Field> fields;
  for (const Node& member : object.members()) fields.push_back(read_field(member));
  for (const Field& field : fields) {
    const Field* grid = find_field(fields, field.grid);
    if (field.grid.empty() || (grid && grid->type == Field::Type::grid && !grid->optional))
      continue;
    object.at(field.name).at("shape").refuse("must name a required input of the type grid.");
  }
  return fields;
}

Manifest Manifest::read(const Node& root) {
  if (const Node& abi = root.at("abi"); abi.integer() != GP_ABI_VERSION) {
    abi.refuse(
        fmt::format("the plugin is for ABI version {}, but this geoplumb has version {}.\n"
                    "Get a build of the plugin for version {}.",
                    abi.integer(), GP_ABI_VERSION, GP_ABI_VERSION));
  }
  root.allow_only({"name", "version", "kind", "abi", "library", "summary", "traits", "inputs",
                   "outputs", "options", "examples", "about", "$schema"});
  Manifest manifest;
  manifest.name = root.at("name").text();
  manifest.version = root.at("version").text();
  manifest.library = root.at("library").text();
  manifest.summary = root.at("summary").text();
  manifest.kind = read_choice<Kind>(root.at("kind"), kind_names);
  if (const Node* traits = root.find("traits")) manifest.traits = read_texts(*traits);
  if (const Node* inputs = root.find("inputs")) manifest.inputs = read_fields(*inputs);
  if (const Node* outputs = root.find("outputs")) manifest.outputs = read_fields(*outputs);
  if (const Node* examples = root.find("examples")) manifest.examples = read_texts(*examples);
  if (const Node* options = root.find("options")) {
    for (const Node& option : options->members()) {
      option.allow_only({"help", "environment"});
      manifest.options.push_back(
          {option.key(), option.text_or("help"), option.text_or("environment")});
    }
  }
  if (manifest.kind == Kind::forward && manifest.outputs.empty()) {
    root.refuse("a forward model needs \"outputs\".");
  }
  for (const Field& input : manifest.inputs) {
    if (input.role != "traces") continue;
    root.at("inputs").at(input.name).at("role").refuse("only an output can have this role.");
  }
  for (const Field& output : manifest.outputs) {
    if (output.role.empty() || output.role == "traces") continue;
    root.at("outputs").at(output.name).at("role").refuse("only an input can have this role.");
  }
  return manifest;
}

bool Manifest::has_trait(std::string_view trait) const {
  return std::ranges::find(traits, trait) != traits.end();
}

}  // namespace geoplumb
