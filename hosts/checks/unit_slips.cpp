#include "hosts/checks/unit_slips.hpp"

#include <fmt/core.h>

#include <map>
#include <optional>

#include "core/values/lengths.hpp"
#include "hosts/checks/meanings.hpp"

namespace geoplumb {
namespace {

struct KnownUnit {
  std::string_view quantity;
  double size;
};

std::optional<KnownUnit> known_unit(const std::string& name) {
  if (const LengthUnit* length = find_length_unit(name))
    return KnownUnit{"length", length->metres()};
  static const std::map<std::string, KnownUnit> units{
      {"s", {"time", 1}},          {"ms", {"time", 1e-3}},       {"us", {"time", 1e-6}},
      {"ns", {"time", 1e-9}},      {"kg/m3", {"density", 1}},    {"kg/m^3", {"density", 1}},
      {"g/cm3", {"density", 1e3}}, {"g/cm^3", {"density", 1e3}}, {"g/cc", {"density", 1e3}},
      {"Pa", {"pressure", 1}},     {"MPa", {"pressure", 1e6}},   {"GPa", {"pressure", 1e9}},
      {"mGal", {"gravity", 1}},    {"uGal", {"gravity", 1e-3}},  {"Gal", {"gravity", 1e3}}};
  const auto found = units.find(name);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

// The units of one model. The first to state a length or a time fixes it for the others.
class UnitLedger {
 public:
  UnitLedger(const Model& model, std::vector<std::string>& warnings)
      : model_(model), warnings_(warnings) {}

  // `wanted` is a manifest's unit. `holder` has the unit `stated`.
  void enter(const std::string& wanted, const std::string& stated, const std::string& holder,
             const Place& place) {
    const std::string claim = fmt::format("\"{}\" is in {}", holder, stated);
    if (const std::optional<KnownUnit> fixed = known_unit(wanted)) {
      return compare(*fixed, fmt::format("\"{}\" works in {}", model_.name, wanted), stated, claim,
                     place);
    }
    const std::size_t own = wanted.find('/'), other = stated.find('/');
    if ((own == wanted.npos) != (other == stated.npos)) return;
    enter_part(wanted.substr(0, own), stated.substr(0, other), claim, place);
    if (own != wanted.npos)
      enter_part(wanted.substr(own + 1), stated.substr(other + 1), claim, place);
  }

 private:
  void enter_part(const std::string& quantity, const std::string& stated, const std::string& claim,
                  const Place& place) {
    const std::optional<KnownUnit> unit = known_unit(stated);
    if (!unit || unit->quantity != quantity) return;
    const auto& [first, first_claim] = first_.try_emplace(quantity, *unit, claim).first->second;
    compare(first, first_claim, stated, claim, place);
  }

  void compare(const KnownUnit& fixed, const std::string& reason, const std::string& stated,
               const std::string& claim, const Place& place) {
    const std::optional<KnownUnit> unit = known_unit(stated);
    if (!unit || unit->quantity != fixed.quantity || unit->size == fixed.size) return;
    warnings_.push_back(place.describe(fmt::format(
        "{}, but {}, and no unit is converted.\nThat is a factor of {:g}. Use one unit of {}.",
        claim, reason, std::max(unit->size / fixed.size, fixed.size / unit->size),
        fixed.quantity)));
  }

  const Model& model_;
  std::vector<std::string>& warnings_;
  std::map<std::string, std::pair<KnownUnit, std::string>> first_;
};

// A parameter that is only spread over a grid keeps its unit.
const Parameter* parameter_behind(const Graph& graph, Index tensor) {
  for (auto gather = graph.gathers.rbegin(); gather != graph.gathers.rend(); ++gather) {
    if (gather->to == tensor) tensor = gather->from;
  }
  for (const Parameter& parameter : graph.parameters) {
    if (parameter.value.tensor == tensor) return &parameter;
  }
  return nullptr;
}

}  // namespace

std::vector<std::string> find_unit_slips(const Graph& graph) {
  std::vector<std::string> warnings;
  std::vector<PredictionSource> sources;
  for (const Observation& each : graph.observations) sources.push_back(source_of(graph, each));
  for (const Model& model : graph.models) {
    UnitLedger ledger(model, warnings);
    const Manifest& manifest = model.binding->plugin().manifest;
    for (const Field& field : manifest.inputs) {
      const Value* input = model.binding->inputs().part(field.name);
      if (!input) continue;
      if (input->kind == Value::Kind::grid) {
        ledger.enter("length", input->shape[0].unit, input->texts[0], input->place);
      } else if (const Parameter* parameter = parameter_behind(graph, input->tensor)) {
        ledger.enter(field.unit, parameter->unit, parameter->name, input->place);
      }
    }
    for (std::size_t k = 0; k < sources.size(); ++k) {
      const Observation& observation = graph.observations[k];
      if (sources[k].model != &model || !sources[k].is_direct) continue;
      ledger.enter(sources[k].output->unit, observation.unit, observation.name,
                   observation.noise->inputs().place);
    }
  }
  return warnings;
}

}  // namespace geoplumb
