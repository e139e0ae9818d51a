#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>

#include "core/document/json.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"

namespace geoplumb::cli {
namespace {

// An input, an output, a column or an option, in words.
struct FieldEntry {
  std::string parent, name, facts, help;
};
using FieldSections = std::vector<std::pair<std::string, std::vector<FieldEntry>>>;

std::string facts_of(const Field& field) {
  std::vector<std::string> facts{std::string(name_of(field.type))};
  if (field.shape) facts[0] += fmt::format(" [{}]", boost::join(*field.shape, ", "));
  if (!field.grid.empty()) facts[0] += " on " + field.grid;
  if (field.broadcasts) facts.emplace_back("broadcast");
  if (field.type == Field::Type::text && !field.choices.empty()) facts[0].clear();
  for (const Field::Type other : field.other_types) {
    if (other != Field::Type::text) facts[0].append(" | ").append(name_of(other));
  }
  for (const std::string& choice : field.choices)
    facts[0] += (facts[0].empty() ? "" : " | ") + choice;
  if (!field.unit.empty()) facts.push_back(field.unit);
  if (field.default_value) facts.push_back("default " + write_json(*field.default_value));
  if (field.optional) facts.emplace_back("optional");
  return boost::join(facts, "; ");
}

std::vector<FieldEntry> entries_for(const std::vector<Field>& fields) {
  std::vector<FieldEntry> entries;
  for (const Field& field : fields) {
    entries.push_back({"", field.name, facts_of(field), field.help});
    for (const Field& column : field.columns)
      entries.push_back({field.name, column.name, facts_of(column), column.help});
  }
  return entries;
}

FieldSections sections_of(const Manifest& manifest, bool with_step) {
  std::vector<FieldEntry> options;
  for (const Manifest::Option& option : manifest.options) {
    options.push_back({"", option.name,
                       fmt::format("--plugin-option {}.{}=TEXT{}{}", manifest.name, option.name,
                                   option.environment.empty() ? "" : ", or ", option.environment),
                       option.help});
  }
  FieldSections sections{{"Inputs", entries_for(manifest.inputs)}, {"Options", options}};
  if (with_step && manifest.kind == Manifest::Kind::sampler)
    sections.emplace_back("As a step", entries_for(Schedule::fields(manifest)));
  sections.emplace_back("Outputs", entries_for(manifest.outputs));
  std::erase_if(sections, [](const auto& section) { return section.second.empty(); });
  return sections;
}

void describe_plugin(const Plugin& plugin) {
  const Manifest& manifest = plugin.manifest;
  print_result(fmt::format("{} {} ({}): {}\n{}", manifest.name, manifest.version,
                           name_of(manifest.kind), manifest.summary,
                           plugin.manifest_file.string()));
  for (const auto& [title, entries] : sections_of(manifest, true)) {
    print_result(fmt::format("\n{}:", title));
    for (const FieldEntry& entry : entries) {
      print_result(fmt::format("{0}{1} ({2})\n{0}    {3}", entry.parent.empty() ? "  " : "      ",
                               entry.name, entry.facts, entry.help));
    }
  }
}

std::string markdown_text(std::string text) {
  for (const std::string special : {"\\", "|", "*", "<", "[", "`"})
    boost::replace_all(text, special, "\\" + special);
  return boost::replace_all_copy(text, "\n", " ");
}

void print_markdown(const Manifest& manifest) {
  print_result(fmt::format("\n## {}\n\n*{}.* {}", markdown_text(manifest.name),
                           name_of(manifest.kind), markdown_text(manifest.summary)));
  for (const auto& [title, entries] : sections_of(manifest, false)) {
    print_result(fmt::format("\n| {} | type | meaning |\n|---|---|---|", title));
    for (const FieldEntry& entry : entries) {
      print_result(fmt::format("| {}`{}` | {} | {} |",
                               entry.parent.empty() ? "" : "`" + entry.parent + "` column ",
                               entry.name, markdown_text(entry.facts), markdown_text(entry.help)));
    }
  }
}

}  // namespace

int plugins(const Arguments& arguments) {
  const Catalog catalog = find_plugins(arguments);
  if (!arguments.plugin.empty()) {
    const Plugin& plugin = catalog.find(arguments.plugin);
    arguments.markdown ? print_markdown(plugin.manifest) : describe_plugin(plugin);
    print_warnings(plugin.namesakes);
    return 0;
  }

  std::vector<const Manifest*> manifests;
  for (const auto& [name, plugin] : catalog.plugins()) manifests.push_back(&plugin.manifest);
  std::ranges::stable_sort(manifests, {}, &Manifest::kind);
  if (arguments.markdown) {
    print_result(
        "# Plugin reference\n\n`geoplumb plugins --markdown` writes this page from the manifests. "
        "As a step, a sampler also takes the keys that `geoplumb plugins NAME` lists.");
    for (const Manifest* manifest : manifests) print_markdown(*manifest);
  } else {
    std::vector<std::vector<std::string>> rows;
    for (const Manifest* manifest : manifests) {
      rows.push_back({manifest->name, std::string(name_of(manifest->kind)), manifest->version,
                      manifest->summary});
    }
    print_result(format_table(rows, 4));
  }
  print_warnings(catalog.problems());
  return 0;
}

}  // namespace geoplumb::cli
