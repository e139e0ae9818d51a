// libFuzzer's entry to each parser. Any input must give a result or an InputError.
//
//   fuzzer --target=NAME CORPUS      NAME is one of `targets` below, or a data file's entry as JSON
#include <cstdio>
#include <cstdlib>
#include <regex>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "core/pipeline/builder.hpp"
#include "core/pipeline/completion.hpp"
#include "core/pipeline/overrides.hpp"
#include "hosts/files/data.hpp"
#include "hosts/files/text.hpp"

namespace geoplumb::fuzz {
namespace {

Catalog& bundled_plugins() {
  static Catalog catalog = [] {
    Catalog found;
    found.search(PLUGIN_FOLDER);
    return found;
  }();
  return catalog;
}

void read_as_pipeline(std::string_view bytes) {
  Node pipeline = parse_json(decode_text(bytes, "pipeline"), {});
  write_json(pipeline);
  complete(pipeline, bundled_plugins());
}

void read_as_manifest(std::string_view bytes) { Manifest::read(parse_json(bytes, {})); }

void read_as_override(std::string_view bytes) {
  Node pipeline = parse_json(R"({"data": {"picks": "picks.csv"}, "seed": 1})", {});
  apply_override(pipeline, std::string(bytes));
}

void read_as_formula(std::string_view bytes) {
  // Long arrays are allowed, and would take all the time.
  static const std::regex is_short(R"(linspace\([^(),]*,[^(),]*, ?\d\))"), any("linspace");
  const std::string text(bytes);
  if (std::regex_search(std::regex_replace(text, is_short, ""), any)) return;
  Node pipeline = parse_json(R"({"steps": [{"plugin": "nuts"}],
    "data": {"t": {"table": {"a": [1, null, 3], "name": ["x", "y", "x"]}}},
    "derived": {"m": [[1, 2, 3], [4, 5, 6]], "rows": [1, 0]}})",
                             {});
  pipeline.at("derived").set("formula", text);
  complete(pipeline, bundled_plugins());
  pipeline.set("steps", Node::list());
  build_problem(pipeline, {}, bundled_plugins());
}

const std::map<std::string, void (*)(std::string_view)> targets{{"pipeline", read_as_pipeline},
                                                                {"manifest", read_as_manifest},
                                                                {"override", read_as_override},
                                                                {"formula", read_as_formula}};
std::string chosen_target;

// The file that the entry names holds the bytes.
void read_as_data(std::string_view bytes) {
  static const Node section = parse_json("{\"data\": " + chosen_target + "}", {});
  const Node& entry = section.at("data");
  read_data(section, {{entry.at("file").text(), bytes}});
}

}  // namespace
}  // namespace geoplumb::fuzz

extern "C" int LLVMFuzzerInitialize(int* count, char*** words) {
  using namespace geoplumb::fuzz;
  for (const std::string_view word : std::span(*words, *count)) {
    if (word.starts_with("--target=")) chosen_target = word.substr(word.find('=') + 1);
  }
  if (targets.contains(chosen_target) || geoplumb::is_json(chosen_target)) return 0;
  std::fputs("Give --target=NAME, or an entry such as --target='{\"file\": \"a.csv\"}'.\n", stderr);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  using namespace geoplumb::fuzz;
  const auto read = targets.contains(chosen_target) ? targets.at(chosen_target) : read_as_data;
  try {
    read({reinterpret_cast<const char*>(bytes), size});
  } catch (const geoplumb::InputError&) {
    // A refusal is a right answer.
  }
  return 0;
}
