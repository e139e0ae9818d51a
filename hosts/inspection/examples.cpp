#include "hosts/inspection/examples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "hosts/files/text.hpp"
#include "hosts/inspection/isolation.hpp"

namespace geoplumb::inspection {
namespace {

// Numbers lie between 0 and 1, where fractions and scales are both valid, and rise from one input
// to the next, as lower and upper limits do. Axes differ in length, so that a mix-up shows.
class Inventor {
 public:
  Inventor(const Manifest& manifest, Example& example) : manifest_(manifest), example_(example) {}

  Node entry() {
    Node result = Node::object({{"plugin", manifest_.name}});
    for (const Field& field : manifest_.inputs) {
      level_ += 0.8 / static_cast<double>(manifest_.inputs.size() + 1);
      if (!field.optional && !field.default_value) result.set(field.name, input(field));
    }
    return result;
  }

 private:
  Node input(const Field& field) {
    switch (field.type) {
      case Field::Type::array:
        if (field.shape) return array(*field.shape);
        if (field.grid.empty() && manifest_.kind == Manifest::Kind::forward) return array({{""}});
        return level_;
      case Field::Type::number:
        return level_;
      case Field::Type::integer:
        return std::clamp<std::int64_t>(2, field.minimum, field.maximum);
      case Field::Type::flag:
        return false;
      case Field::Type::grid:
        return refer("grids", field,
                     Node::object({{"spacing", 0.25}, {"shape", Node::list(std::vector{6, 5})}}));
      case Field::Type::table:
        return table(field);
      case Field::Type::prior:
        return Node::object({{"plugin", "gaussian"}, {"sd", 1}});
      case Field::Type::sampler:
        return Node::object({{"plugin", "nuts"}});
      default:
        if (!field.choices.empty()) return field.choices[0];
        example_.give_up(fmt::format("No value can be made up for \"{}\", of the type {}.",
                                     field.name, name_of(field.type)));
    }
  }

  Node array(const std::vector<std::string>& axes) {
    if (axes.empty()) return level_ + 0.1 * static_cast<double>(++count_ * 7 % 23) / 23;
    const std::size_t length = lengths_.try_emplace(axes[0], 3 + lengths_.size()).first->second;
    Node list = Node::list();
    for (std::size_t i = 0; i < length; ++i) list.push(array({axes.begin() + 1, axes.end()}));
    return list;
  }

  Node table(const Field& field) {
    Node columns = Node::object();
    for (const Field& column : field.columns) {
      if (!column.optional)
        columns.set(column.name, array(field.shape.value_or(std::vector{field.name})));
    }
    return refer("data", field, Node::object({{"table", columns}}));
  }

  Node refer(const char* section, const Field& field, Node value) {
    example_.pipeline.set_default(section, Node::object()).set(field.name, std::move(value));
    return "@" + field.name;
  }

  const Manifest& manifest_;
  Example& example_;
  std::map<std::string, std::size_t> lengths_;
  double level_ = 0.05;
  int count_ = 0;
};

Example invent_example(const Manifest& manifest) {
  Example example{Example::Source::invented, "made up from the manifest", Node::object()};
  example.pipeline.place.source = std::make_shared<Source>(Source{"made-up pipeline", {}});
  const Node entry = Inventor(manifest, example).entry();
  if (manifest.kind == Manifest::Kind::forward) {
    example.pipeline.set("models", Node::object()).set("the_model", entry);
  } else if (manifest.kind == Manifest::Kind::sampler) {
    example.pipeline.set("steps", Node::list()).push(entry);
  } else {
    Node& parameter = example.pipeline.set("parameters", Node::object())
                          .set("the_parameter", Node::object({{"shape", 3}, {"prior", entry}}));
    if (manifest.has_trait("needs_bounds")) parameter.set("bounds", Node::list(std::vector{0, 1}));
  }
  return example;
}

}  // namespace

void Example::give_up(const std::string& cause) const {
  if (lacks_options) {
    conclude(skipped(
        fmt::format("it takes options, and none is given. Use --plugin-option.\n{}", cause)));
  }
  if (source == Source::manifest) {
    fail(fmt::format("its example does not work.\n{}", cause));
  }
  if (source == Source::user) conclude({Finding::Status::bad_input, cause});
  conclude(
      {Finding::Status::bad_input,
       fmt::format("it needs an example.\n{}\nWrite a small pipeline that uses the plugin. List "
                   "it under \"examples\" in the manifest, or give it as --pipeline.",
                   cause)});
}

std::vector<Example> find_examples(const Plugin& plugin, const std::optional<Node>& given,
                                   const Catalog& catalog) {
  const bool lacks_options =
      !plugin.manifest.options.empty() && catalog.options(plugin.manifest.name).parts.empty();
  if (given) return {{Example::Source::user, "from " + given->place.source->name, *given}};
  std::vector<Example> examples;
  for (const std::string& name : plugin.manifest.examples) {
    const std::filesystem::path file = plugin.manifest_file.parent_path() / name;
    if (std::error_code error; !std::filesystem::exists(file, error)) {
      fail(
          fmt::format("the manifest lists the example \"{}\", which does not exist.\nPut it beside "
                      "the manifest.",
                      name));
    }
    if (file.extension() != ".json") continue;
    examples.push_back({Example::Source::manifest, "from " + name, read_json_file(file)});
  }
  if (examples.empty()) examples.push_back(invent_example(plugin.manifest));
  for (Example& example : examples) example.lacks_options = lacks_options;
  return examples;
}

}  // namespace geoplumb::inspection
