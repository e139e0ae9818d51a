#include <fmt/core.h>

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>

#include "core/document/json.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/inspection/candidates.hpp"
#include "hosts/inspection/inspection.hpp"

namespace geoplumb::cli {
namespace {

using CheckStatus = inspection::Finding::Status;

const char* word_for(CheckStatus status) {
  if (status == CheckStatus::ok) return "ok";
  if (status == CheckStatus::inapplicable) return "n/a";
  return status == CheckStatus::failed ? "failed" : "skipped";
}

void print_finding(const std::string& check, const inspection::Finding& finding) {
  const std::string start =
      fmt::format("  {:<14} {:<8}", check,
                  finding.status == CheckStatus::failed ? "FAILED" : word_for(finding.status));
  print_result(
      start + " " +
      boost::replace_all_copy(finding.text, "\n", "\n" + std::string(start.size() + 1, ' ')));
}

// What the checks of one plugin come to.
struct PluginRecord {
  void add(const std::string& check, const inspection::Finding& finding) {
    checks.push(Node::object(
        {{"check", check}, {"status", word_for(finding.status)}, {"text", finding.text}}));
    has_failed |= finding.status == CheckStatus::failed;
    lacks_inputs |= finding.status == CheckStatus::bad_input;
    has_gaps |= lacks_inputs || finding.status == CheckStatus::skipped;
  }
  const char* verdict() const { return has_failed ? "failed" : has_gaps ? "incomplete" : "passed"; }

  Node checks = Node::list();
  bool has_failed = false, has_gaps = false, lacks_inputs = false;
};

void print_verdicts(const std::map<std::string, std::vector<std::string>>& names,
                    std::size_t count) {
  std::vector<std::string> sentences;
  if (const auto found = names.find("passed"); found != names.end()) {
    sentences.push_back(count == 1
                            ? "The plugin passes."
                            : fmt::format("{} of {} plugins pass.", found->second.size(), count));
  }
  if (const auto found = names.find("incomplete"); found != names.end()) {
    sentences.push_back(fmt::format("Not fully checked: {}.", boost::join(found->second, ", ")));
  }
  if (const auto found = names.find("failed"); found != names.end()) {
    sentences.push_back(fmt::format("FAILED: {}.", boost::join(found->second, ", ")));
  }
  print_result(boost::join(sentences, " "));
}

}  // namespace

int check_plugin(const Arguments& arguments) {
  const std::vector<std::filesystem::path> manifests = inspection::find_manifests(arguments.plugin);
  // Options are given by a plugin's name, and plugins in one folder may use each other.
  Arguments widened = arguments;
  std::vector<std::string> folders;
  for (const std::filesystem::path& manifest : manifests)
    folders.push_back(std::filesystem::absolute(manifest).parent_path());
  widened.plugin_paths.insert(widened.plugin_paths.begin(), folders.begin(), folders.end());
  Catalog catalog = find_plugins(widened);
  inspection::Settings settings;
  if (!arguments.pipeline.empty()) settings.pipeline = read_pipeline(arguments);
  if (arguments.timeout > 0) settings.seconds = arguments.timeout;

  Node plugins = Node::list();
  std::map<std::string, std::vector<std::string>> names;  // by verdict
  bool lacks_inputs = false;
  for (const std::filesystem::path& manifest : manifests) {
    if (!arguments.json) print_result(manifest.string());
    PluginRecord record;
    inspection::inspect(manifest, catalog, settings,
                        [&](const std::string& check, const inspection::Finding& finding) {
                          record.add(check, finding);
                          if (!arguments.json) print_finding(check, finding);
                        });
    if (!arguments.json) print_result("");
    plugins.push(Node::object({{"manifest", manifest.string()},
                               {"verdict", record.verdict()},
                               {"checks", record.checks}}));
    names[record.verdict()].push_back(
        std::filesystem::weakly_canonical(std::filesystem::absolute(manifest))
            .parent_path()
            .filename()
            .string());
    lacks_inputs |= record.lacks_inputs;
  }
  if (arguments.json) {
    print_result(write_json(Node::object({{"plugins", plugins}}), 2));
  } else {
    print_verdicts(names, manifests.size());
  }
  return names.contains("failed") ? 1 : lacks_inputs ? 2 : 0;
}

}  // namespace geoplumb::cli
