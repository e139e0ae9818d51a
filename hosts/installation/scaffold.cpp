#include "hosts/installation/scaffold.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <sstream>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/installation/version.hpp"

namespace geoplumb {
namespace {

std::vector<fs::path> entries_of(const fs::path& folder, fs::file_type type) {
  std::error_code error;
  std::vector<fs::path> entries;
  for (const fs::path& entry : fs::directory_iterator(folder, error)) {
    if (fs::status(entry).type() == type) entries.push_back(entry);
  }
  if (error) throw RunError(folder.string() + ": " + error.message() + ".\nReinstall geoplumb.");
  std::ranges::sort(entries);
  return entries;
}

void make_fresh_folder(const fs::path& folder) {
  if (std::error_code error;
      fs::exists(folder, error) && !(fs::is_directory(folder) && fs::is_empty(folder, error))) {
    throw InputError(folder.string() + ": this exists already.\nChoose another name, or move it.");
  }
  make_folder(folder);
}

std::string quote_for_cmake(std::string text) {
  for (const std::string special : {"\\", "\"", "$", ";"})
    boost::replace_all(text, special, "\\" + special);
  return '"' + text + '"';
}

// The first sentence of the comment that opens a pipeline.
std::string first_sentence(const std::string& pipeline) {
  std::istringstream lines(pipeline);
  std::string comment;
  for (std::string line; std::getline(lines, line) && line.starts_with("//");)
    comment += line.substr(2);
  comment = comment.substr(0, std::min(comment.find(". "), comment.find(": ")));
  if (comment.ends_with('.')) comment.pop_back();
  return comment.empty() ? "" : comment.substr(1) + ".";
}

}  // namespace

std::string write_plugin(const Installation& installation, const NewPlugin& plugin) {
  std::string name = (plugin.folder / "").parent_path().filename().string();
  if (!is_name(name) || std::ranges::any_of(name, [](unsigned char c) { return c >= 0x80; })) {
    throw InputError(fmt::format(
        "\"{}\" cannot name a plugin.\nUse the letters a to z, digits and underscores, with no "
        "digit first.",
        name));
  }
  const fs::path kind = installation.templates() / plugin.kind;
  std::vector<fs::path> files = entries_of(installation.templates(), fs::file_type::regular);
  if (!fs::is_directory(kind / plugin.language)) {
    throw InputError(fmt::format("there is no template for a {} in {}.\nUse --language c++ or c.",
                                 plugin.kind, plugin.language));
  }
  const fs::path source = entries_of(kind / plugin.language, fs::file_type::regular).at(0);
  files.push_back(source);
  std::ranges::copy(entries_of(kind, fs::file_type::regular), std::back_inserter(files));

  const bool is_cpp = plugin.language == "c++";
  const std::string file_name = source.filename().string();
  const std::pair<const char*, std::string> blanks[] = {
      {"@NAME@", name},
      {"@KIND@", plugin.kind},
      {"@VERSION@", version()},
      {"@LANGUAGES@", is_cpp                   ? "CXX"
                      : plugin.language == "c" ? "C"
                                               : "C Fortran"},
      {"@SOURCE@", file_name},
      {"@SOURCES@", file_name + (is_cpp && plugin.kind == "forward" ? " AUTODIFF" : "")},
      {"@PACKAGE@", quote_for_cmake(installation.cmake_package().string())}};
  make_fresh_folder(plugin.folder);
  for (const fs::path& file : files) {
    std::string text = read_file(file);
    for (const auto& [blank, filling] : blanks) boost::replace_all(text, blank, filling);
    replace_file(plugin.folder / file.filename(), text);
  }
  return name;
}

std::vector<Example> list_examples(const Installation& installation) {
  std::vector<Example> examples;
  for (const fs::path& folder : entries_of(installation.examples(), fs::file_type::directory)) {
    if (!fs::exists(folder / "pipeline.json")) continue;
    examples.push_back(
        {folder.filename().string(), first_sentence(read_file(folder / "pipeline.json"))});
  }
  return examples;
}

void copy_example(const Installation& installation, const std::string& name,
                  const fs::path& folder) {
  std::vector<std::string> names;
  for (const Example& example : list_examples(installation)) names.push_back(example.name);
  if (std::ranges::count(names, name) == 0) {
    throw InputError(
        fmt::format("there is no example \"{}\".\n{}", name, suggest(name, names, "examples")));
  }
  make_fresh_folder(folder);
  for (const fs::path& file : entries_of(installation.examples() / name, fs::file_type::regular))
    replace_file(folder / file.filename(), read_file(file));
}

}  // namespace geoplumb
