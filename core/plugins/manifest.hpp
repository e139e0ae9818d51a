// plugin.json: what a plugin is, takes and gives. docs/plugin-authors.md describes the format.
#pragma once

#include <optional>

#include "core/document/node.hpp"

namespace geoplumb {

// An input, an output or a column.
struct Field {
  enum class Type {
    array,
    number,
    integer,
    flag,
    text,
    labels,
    index_lists,
    table,
    grid,
    sparse,
    formula,
    prior,
    priors,
    sampler,
    arrays,
    json
  };

  bool accepts(Type other) const;

  std::string name;
  Type type = Type::array;
  std::vector<Type> other_types = {};
  std::string help = {}, unit = {};
  bool optional = false;
  std::optional<Node> default_value = {};
  // The names of the axes. A name stands for the same axis throughout a manifest.
  std::optional<std::vector<std::string>> shape = {};
  bool broadcasts = false;  // to the shape of the prior's point
  std::string grid = {};    // the input whose shape it broadcasts to
  std::string axis = {};    // that a column's distinct labels make up
  std::vector<std::string> choices = {};
  std::int64_t minimum = 0, maximum = std::numeric_limits<std::int64_t>::max();
  std::vector<Field> columns = {};
  // Of a sampler's input: given as numbers, it makes the sampler work in the user's units.
  bool in_user_units = false;
  // Of a sampler's flag: shown if a chain's last draw has it set.
  std::string warning = {};
  // Of a model's input or output: what it is, for a host that has a picture or a format for it.
  std::string role = {};
  // Of a model's output: it also stands for any of name_0, name_1 and so on.
  bool numbered = false;
};

std::string_view name_of(Field::Type type);
const Field* find_field(const std::vector<Field>& fields, std::string_view name);
std::vector<Field> read_fields(const Node& object);

struct Manifest {
  enum class Kind { forward, prior, sampler };

  // A setting that only the host's user can give, never a pipeline.
  struct Option {
    std::string name, help;
    std::string environment;  // the variable that gives it, if any
  };

  static Manifest read(const Node& root);
  bool has_trait(std::string_view trait) const;

  std::string name, version, library, summary;
  Kind kind = Kind::forward;
  std::vector<std::string> traits;
  std::vector<Field> inputs, outputs;
  std::vector<Option> options;
  // Files beside the manifest: small pipelines that use the plugin (.json), and their data.
  std::vector<std::string> examples;
};

std::string_view name_of(Manifest::Kind kind);

// Letters, digits and underscores, with no digit first: safe in a reference and as a file's name.
bool is_name(std::string_view text);

}  // namespace geoplumb
