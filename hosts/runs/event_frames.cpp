#include "hosts/runs/event_frames.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hosts/checks/meanings.hpp"
#include "hosts/files/catalogues/frame.hpp"

namespace geoplumb {
namespace {

// Of the parameter or derived value that is this input; empty if there is none.
std::string recorded_name(const Graph& graph, const Value& input) {
  const auto is_it = [&](const Value& value) {
    return input.varies() && value.tensor == input.tensor;
  };
  for (const Parameter& each : graph.parameters) {
    if (is_it(each.value)) return each.name;
  }
  for (const Derived& each : graph.derived) {
    if (is_it(each.value)) return each.name;
  }
  return "";
}

const DataFile* catalogue_of(const std::vector<DataFile>& files, const Value& picks) {
  for (const DataFile& file : files) {
    if (file.frame && !picks.shape.empty() && picks.shape[0].name == file.name + "_row")
      return &file;
  }
  return nullptr;
}

void require_unit_of_picks(const Graph& graph, const Value& hypocentre, const DataFile& file) {
  const std::string& unit = file.frame->length_unit;
  for (const Parameter& each : graph.parameters) {
    if (each.value.tensor != hypocentre.tensor || unit.empty()) continue;
    if (each.unit != (unit == "m" ? "km" : "m")) continue;
    each.place.refuse(
        fmt::format("is in {0}, but the stations of \"{1}\" are in {2}.\nGive data.{1} the option "
                    "\"length_unit\": \"{0}\", or work in {2}.",
                    each.unit, file.name, unit));
  }
}

Node describe_clocks(const CatalogueFrame& frame, const std::vector<std::string>& events) {
  Node zeros = Node::list();
  for (const std::string& event : events)
    zeros.push(format_instant(frame.clock_zeros.at(event), 9));
  return zeros;
}

}  // namespace

Node describe_event_frames(const Graph& graph, const std::vector<DataFile>& files,
                           std::vector<std::string>& warnings) {
  Node frames = Node::list();
  for (const Model& model : graph.models) {
    const Value* hypocentre = input_with_role(model, "events");
    const Value* picks = input_with_role(model, "receivers");
    const DataFile* file = hypocentre && picks ? catalogue_of(files, *picks) : nullptr;
    if (!file || !hypocentre->varies() || !picks->part("event")) continue;
    const std::vector<std::string>& events = picks->part("event")->texts;
    if (hypocentre->shape.size() != 2 || hypocentre->shape[0].length != std::ssize(events))
      continue;
    require_unit_of_picks(graph, *hypocentre, *file);

    const auto name_of_input = [&](const Value& input, const char* lacking) {
      std::string name = recorded_name(graph, input);
      if (name.empty()) {
        warnings.push_back(fmt::format(
            "{}: events.csv will lack {}, because this is computed and not recorded.\nMake it a "
            "derived value, and give the model that.",
            input.place.path, lacking));
      }
      return name;
    };
    const std::string name = name_of_input(*hypocentre, "these events");
    const auto has_it = [&](const Node& frame) { return frame.at("hypocentre").is_text(name); };
    if (name.empty() || std::ranges::any_of(frames.items(), has_it)) continue;

    Node frame = Node::object({{"hypocentre", name},
                               {"events", Node::list(events)},
                               {"length_unit", file->frame->length_unit}});
    if (const std::optional<Geographic>& origin = file->frame->origin)
      frame.set("origin", Node::list(std::array{origin->latitude, origin->longitude}));
    if (!file->frame->clock_zeros.empty())
      frame.set("clocks", describe_clocks(*file->frame, events));
    const Value* time = model.binding->inputs().part("origin_time");
    if (time && time->size() == std::ssize(events) && !time->varies()) {
      frame.set("origin_time", Node::list(*time->numbers));
    } else if (time && time->size() == std::ssize(events)) {
      const std::string recorded = name_of_input(*time, "the origin times");
      if (!recorded.empty()) frame.set("origin_time", recorded);
    }
    frames.push(std::move(frame));
  }
  return frames;
}

}  // namespace geoplumb
