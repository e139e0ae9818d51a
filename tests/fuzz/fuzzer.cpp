// libFuzzer's entry to each parser. Any input must give a result or an InputError.
//
//   fuzzer --target=NAME CORPUS      NAME is one of `targets` below, or a data file's entry as JSON
#include <boost/algorithm/string/split.hpp>
#include <boost/crc.hpp>
#include <cstdio>
#include <cstdlib>
#include <regex>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "core/pipeline/builder.hpp"
#include "core/pipeline/completion.hpp"
#include "hosts/files/data.hpp"
#include "hosts/files/grids/lzf.hpp"
#include "hosts/files/overrides.hpp"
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

std::string little_endian(std::size_t number, int bytes) {
  std::string text;
  for (int k = 0; k < bytes; ++k) text += static_cast<char>(number >> 8 * k);
  return text;
}

// A workbook's XML parts, parted by form feeds. They are packed here, since a changed archive
// would fail its checksums before any XML is read.
void read_as_workbook(std::string_view bytes) {
  constexpr std::string_view names[] = {"xl/worksheets/sheet1.xml", "xl/sharedStrings.xml",
                                        "xl/styles.xml", "xl/workbook.xml",
                                        "xl/_rels/workbook.xml.rels"};
  std::vector<std::string> parts;
  boost::split(parts, bytes, [](char c) { return c == '\f'; });
  parts.resize(std::size(names));
  std::string archive, directory;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    boost::crc_32_type sum;
    sum.process_bytes(parts[k].data(), parts[k].size());
    const std::string size = little_endian(parts[k].size(), 4), name(names[k]);
    std::string fields = little_endian(20, 2) + std::string(8, 0);
    fields.append(little_endian(sum.checksum(), 4)).append(size).append(size);
    fields.append(little_endian(name.size(), 4));
    directory.append("PK\1\2").append(little_endian(20, 2)).append(fields).append(10, 0);
    directory.append(little_endian(archive.size(), 4)).append(name);
    archive.append("PK\3\4").append(fields).append(name).append(parts[k]);
  }
  const std::string count = little_endian(parts.size(), 2);
  archive += directory + "PK\5\6" + std::string(4, 0) + count + count +
             little_endian(directory.size(), 4) + little_endian(archive.size(), 4) +
             std::string(2, 0);
  static const Node section = parse_json(R"({"table": "a.xlsx"})", {});
  read_data(section, {{"a.xlsx", archive}});
}

void read_as_lzf(std::string_view bytes) {
  const std::vector<unsigned char> input(bytes.begin(), bytes.end());
  std::vector<unsigned char> output(300);
  if (unpack_lzf(input, output) > output.size()) std::abort();
}

const std::map<std::string, void (*)(std::string_view)> targets{
    {"pipeline", read_as_pipeline}, {"manifest", read_as_manifest}, {"override", read_as_override},
    {"formula", read_as_formula},   {"workbook", read_as_workbook}, {"lzf", read_as_lzf}};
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
  // A plugin that did not load would refuse every formula, and so pass.
  if (chosen_target == "formula") read_as_formula("1 + 1");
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
