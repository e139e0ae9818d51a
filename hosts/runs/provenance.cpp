#include "hosts/runs/provenance.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/text.hpp"
#include "hosts/installation/version.hpp"

namespace geoplumb {
namespace {

std::string sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{:02x}", byte);
  return text;
}

std::string stored_path(const DataFile& file) {
  return "inputs/" + file.name + file.path.extension().string();
}

void collect_plugins(const Value& value, std::map<std::string, const Plugin*>& plugins) {
  if (value.plugin) plugins[value.plugin->manifest.name] = value.plugin;
  for (const Value& part : value.parts) collect_plugins(part, plugins);
}

// The path of the first difference, if there is one.
std::optional<std::string> difference(const Node& one, const Node& other, const std::string& path) {
  const auto below = [&](const std::string& key) { return path.empty() ? key : path + "." + key; };
  if (one.is_object() && other.is_object()) {
    for (const Node& member : other.members()) {
      if (!one.find(member.key())) return below(member.key());
    }
    for (const Node& member : one.members()) {
      const Node* twin = other.find(member.key());
      if (!twin) return below(member.key());
      if (auto found = difference(member, *twin, below(member.key()))) return found;
    }
    return {};
  }
  if (one.is_list() && other.is_list()) {
    if (one.items().size() != other.items().size()) return "the length of " + path;
    for (std::size_t k = 0; k < one.items().size(); ++k) {
      if (auto found = difference(one.items()[k], other.items()[k], below(std::to_string(k)))) {
        return found;
      }
    }
    return {};
  }
  return write_json(one) == write_json(other) ? std::nullopt : std::optional(path);
}

// What decides the draws. The order of the entries does, since it lays out a point and a sum.
Node essentials(Node pipeline, Index open_step) {
  std::vector<Node>& steps = pipeline.at("steps").items();
  for (Index number = open_step; number < std::ssize(steps); ++number) {
    for (const char* key : {"draws", "until_ess", "max_draws", "max_seconds"}) {
      steps[number].erase(key);
    }
  }
  for (const char* section : {"parameters", "models", "observations", "derived"}) {
    std::string names;
    for (const Node& entry : pipeline.at(section).members()) names += entry.key() + " ";
    pipeline.set(fmt::format("the order of \"{}\"", section), names);
  }
  return pipeline;
}

}  // namespace

Provenance::Provenance(const Study& study)
    : study_(study),
      pipeline_(study.pipeline),
      hashes_(Node::object()),
      plugin_versions_(Node::object()),
      instruction_sets_(Node::object()) {
  for (const DataFile& file : study.files) {
    Node& data = pipeline_.at("data");
    Node& entry = data.at(file.name);
    entry.is_object() ? entry.set("file", stored_path(file))
                      : data.set(file.name, stored_path(file));
    hashes_.set(file.name,
                Node::object({{"file", stored_path(file)}, {"sha256", sha256(file.bytes)}}));
  }

  const Graph& graph = study.problem.graph;
  std::map<std::string, const Plugin*> plugins;
  for (const Parameter& each : graph.parameters) collect_plugins(each.prior->inputs(), plugins);
  for (const Model& each : graph.models) collect_plugins(each.binding->inputs(), plugins);
  for (const Observation& each : graph.observations) collect_plugins(each.noise->inputs(), plugins);
  for (const Step& each : study.problem.steps) collect_plugins(each.sampler->inputs(), plugins);
  for (const auto& [name, plugin] : plugins) {
    plugin_versions_.set(name, plugin->manifest.version);
    if (plugin->abi->instruction_set) instruction_sets_.set(name, plugin->abi->instruction_set);
  }
}

void Provenance::add_to(Node& record) const {
  record.set("versions", Node::object({{"geoplumb", version()},
                                       {"abi", GP_ABI_VERSION},
                                       {"plugins", plugin_versions_}}));
  record.set("simd", instruction_sets_);
  record.set("inputs", hashes_);
}

void Provenance::store_inputs(const RunFolder& folder) const {
  make_folder(folder.inputs());
  make_folder(folder.chains());
  if (!study_.event_frames.items().empty()) {
    if (fs::exists(folder.events()) && !fs::exists(folder.event_frames())) {
      throw InputError(folder.events().string() +
                       ": a run would replace this, and no run made it.\nChoose another --out.");
    }
    replace_file(folder.event_frames(), write_json(study_.event_frames) + "\n");
  }
  for (const DataFile& file : study_.files)
    replace_file(folder.root() / stored_path(file), file.bytes);
  const Graph& graph = study_.problem.graph;
  for (const Observation& each : graph.observations) {
    replace_file(folder.constant(each.name),
                 format_npy(each.observed.shape, *each.observed.numbers));
  }
  for (const Parameter& each : graph.parameters) {
    if (each.truth)
      replace_file(folder.constant(each.name), format_npy(each.value.shape, *each.truth));
  }
}

std::vector<fs::path> Provenance::input_files(const RunFolder& folder) const {
  std::vector<fs::path> paths;
  for (const DataFile& file : study_.files) paths.push_back(folder.root() / stored_path(file));
  return paths;
}

void Provenance::store_pipeline(const RunFolder& folder) const {
  replace_file(folder.pipeline(), write_json(pipeline_, 2) + "\n");
}

void Provenance::require_same(const RunFolder& folder, Index open_step) const {
  const Node record = folder.read_record();
  const auto require = [&](const std::optional<std::string>& change, const char* what) {
    if (!change) return;
    throw InputError(
        fmt::format("{}: cannot resume, because the {} changed: {}.\nResume with {}, "
                    "or start a new run.",
                    folder.root().string(), what, *change, folder.pipeline().string()));
  };
  require(difference(record.at("inputs"), hashes_, "data"), "data have");
  require(difference(essentials(read_json_file(folder.pipeline()), open_step),
                     essentials(pipeline_, open_step), ""),
          "pipeline has");
  require(difference(record.at("versions").at("plugins"), plugin_versions_, ""),
          "version of a plugin has");
}

}  // namespace geoplumb
