#include "hosts/report/predictions.hpp"

#include <algorithm>
#include <cmath>

#include "core/posterior/posterior.hpp"
#include "core/sampling/ensemble.hpp"
#include "hosts/checks/meanings.hpp"
#include "hosts/report/packing.hpp"
#include "hosts/report/roles.hpp"

namespace geoplumb::report {
namespace {

constexpr Index most_predictions = 200, most_shown_data = 150'000, most_shown_times = 800;
constexpr Index most_shown_rows = 30'000;  // of a list
// Of noise that is drawn for one observation's band.
constexpr Index numbers_of_noise = 4'000'000, most_replicates = 2000, fewest_replicates = 20;

// The inputs whose elements stay in their order: those that a formula takes whole.
std::vector<Index> aligned_inputs(const Model& model) {
  const Manifest& manifest = model.binding->plugin().manifest;
  std::vector<Index> tensors;
  for (const Field& field : manifest.inputs) {
    const Value* input = model.binding->inputs().part(field.name);
    if (!input) continue;
    if (manifest.has_trait("filter") && field.name == "values" && input->varies())
      tensors.push_back(input->tensor);
    if (field.type != Field::Type::formula) continue;
    std::string text = input->texts[0];
    std::erase(text, ' ');
    const auto has = [&](const std::string& part) { return text.find(part) != text.npos; };
    if (has(")[") || has("][")) continue;
    for (const Value& operand : input->parts) {
      if (operand.varies() && !has("@" + operand.name + "[")) tensors.push_back(operand.tensor);
    }
  }
  return tensors;
}

// The model's output that an observation compares, perhaps through formulas.
PredictionSource find_source(const Graph& graph, const Observation& observation) {
  PredictionSource found;
  walk_back(graph, observation, [&](const PredictionSource& source, const Value& output) {
    if (found.model) return std::vector<Index>();
    const bool is_at_sensors = output.size() == observation.observed.size() &&
                               !Sensors::of(*source.model).receivers.empty();
    const bool has_unit = source.is_direct && source.output && !source.output->unit.empty();
    if (is_at_sensors || has_unit) found = source;
    return aligned_inputs(*source.model);
  });
  return found;
}

// Whole gathers from all along the line, as many as there is room for.
Thinning choose_gathers(const Shape& shape, const std::vector<Point>& sources) {
  std::map<Point, std::vector<Index>> by_source;
  for (Index row = 0; row < shape[0].length; ++row) by_source[sources[row]].push_back(row);
  const std::vector<Index> times = Thinning({shape[1]}, most_shown_times).elements();
  const Index room = most_shown_data / std::ssize(times);
  const Index gathers =
      std::clamp<Index>(room * std::ssize(by_source) / shape[0].length, 1, std::ssize(by_source));
  std::vector<Index> rows;
  for (const Index k : gathers == 1 ? std::vector{std::ssize(by_source) / 2}
                                    : spread(std::ssize(by_source), gathers)) {
    const std::vector<Index>& own = std::next(by_source.begin(), k)->second;
    const Thinning within({{"", std::ssize(own)}},
                          shape[0].length <= room ? room : 2 * room / gathers);
    for (const Index i : within.elements()) rows.push_back(own[i]);
  }
  std::ranges::sort(rows);
  return {shape, {rows, times}};
}

Thinning choose_data(const Shape& shape, const Sensors& sensors) {
  if (shape.size() == 2 && !sensors.sources.empty()) return choose_gathers(shape, sensors.sources);
  if (shape.size() != 1 || shape[0].length <= most_shown_rows) return {shape, most_shown_data};
  // At a fixed stride, rows that alternate, as P and S picks do, could all be of one kind.
  const Index stride = (shape[0].length - 1) / most_shown_rows + 1;
  RandomStream random({.purpose = StreamName::Purpose::check});
  std::vector<Index> rows;
  for (Index first = 0; first + stride <= shape[0].length; first += stride) {
    rows.push_back(first + static_cast<Index>(random.uniform() * static_cast<double>(stride)));
  }
  return {shape, std::vector<std::vector<Index>>{rows}};
}

class Prediction {
 public:
  Prediction(const Graph& graph, const Observation& observation)
      : observation_(observation),
        source_(find_source(graph, observation)),
        sensors_(source_.model && !shape().empty()
                     ? Sensors::for_rows(*source_.model, shape()[0].length)
                     : Sensors()),
        kept_(choose_data(shape(), sensors_)),
        sums_(kept_.size()),
        replicates_(std::clamp(numbers_of_noise / observation.observed.size(), fewest_replicates,
                               most_replicates)) {
    const Numbers& observed = *observation.observed.numbers;
    Index element = 0, present = 0;
    for (const Index wanted : kept_.elements()) {
      for (; element < wanted; ++element) present += std::isnan(observed[element]) ? 0 : 1;
      places_.push_back(std::isnan(observed[wanted]) ? -1 : present);
    }
  }

  // The evaluator has just predicted the next of `planned` draws.
  void add(Evaluator& evaluator, ObservationStage& stage, RandomStream& random, Index planned) {
    const Numbers& predicted = evaluator.values(observation_.predicted);
    for (Index i = 0; i < kept_.size(); ++i)
      sums_[i] += places_[i] < 0 ? NAN : predicted[places_[i]];
    ++count_;
    Numbers data;
    while (stage.can_draw() && std::ssize(noisy_) * planned < replicates_ * count_ &&
           stage.synthesise(*random.abi(), data)) {
      Numbers& kept = noisy_.emplace_back(kept_.size());
      for (Index i = 0; i < kept_.size(); ++i) kept[i] = places_[i] < 0 ? 0 : data[places_[i]];
    }
  }

  Node describe(const Units& units) const {
    const Numbers observed = kept_.pick(*observation_.observed.numbers);
    Numbers residuals = observed, low(kept_.size()), high = low, column(noisy_.size());
    for (Index i = 0; i < kept_.size(); ++i) {
      const double mean = sums_[i] / static_cast<double>(count_);
      residuals[i] -= mean;
      if (noisy_.empty()) continue;
      std::ranges::transform(noisy_, column.begin(),
                             [&](const Numbers& data) { return data[i] - mean; });
      // Of n draws, the k-th has on average the share k / (n + 1) below it.
      const auto tail =
          std::max<Index>(1, std::lround(0.05 * static_cast<double>(column.size() + 1)));
      std::nth_element(column.begin(), column.begin() + tail - 1, column.end());
      low[i] = column[tail - 1];
      std::nth_element(column.begin(), column.end() - tail, column.end());
      high[i] = *(column.end() - tail);
    }
    const bool has_own_unit = !observation_.unit.empty() || !source_.output || !source_.is_direct;
    Node entry = Node::object(
        {{"name", observation_.name},
         {"unit", has_own_unit ? observation_.unit : units.resolve(source_.output->unit)},
         {"axes", kept_.axes()},
         {"draws", count_},
         {"observed", pack(observed)},
         {"residuals", pack(residuals)}});
    for (Node& axis : entry.at("axes").items()) {
      if (axis.at("unit").is_text("") && axis.at("name").is_text("time") && source_.output &&
          source_.output->role == "traces")
        axis.set("unit", units.resolve("time"));
    }
    if (!noisy_.empty()) {
      entry.set("below", pack(low, HUGE_VAL));
      entry.set("above", pack(high, HUGE_VAL));
    }
    const auto add_ends = [&](const char* name, const std::vector<Point>& all) {
      if (all.empty()) return;
      std::vector<Point> points;
      for (const Index row : kept_.positions(0)) points.push_back(all[row]);
      entry.set(name, pack_points(points));
    };
    add_ends("sources", sensors_.sources);
    add_ends("receivers", sensors_.receivers);
    return entry;
  }

 private:
  const Shape& shape() const { return observation_.observed.shape; }

  const Observation& observation_;
  PredictionSource source_;
  Sensors sensors_;
  Thinning kept_;
  std::vector<Index> places_;  // of the kept data among those that are not missing, or -1
  Numbers sums_;
  Index replicates_, count_ = 0;
  std::vector<Numbers> noisy_;
};

}  // namespace

Node describe_predictions(const Graph& graph, const DrawReader& reader, const Summary& summary,
                          double seconds) {
  Node list = Node::list();
  if (graph.observations.empty()) return list;
  const Threads one_thread;
  Posterior posterior(graph, one_thread, {}, 0);
  Evaluator& evaluator = posterior.evaluator();
  std::vector<Prediction> predictions;
  for (const Observation& observation : graph.observations)
    predictions.emplace_back(graph, observation);

  const DrawSample sample(reader, summary, most_predictions);
  RandomStream random({.purpose = StreamName::Purpose::check});
  Index planned = 0, made = 0;
  for (Index k = 0; k < sample.size() && (planned == 0 || made < planned); ++k) {
    const Numbers values = sample.values(k);
    const Clock::time_point begun = Clock::now();
    if (!evaluator.predict(given(values))) continue;
    if (made++ == 0) {
      const double affordable = std::max(2., seconds / (seconds_since(begun) + 1e-9));
      planned = static_cast<Index>(std::min(affordable, static_cast<double>(sample.size())));
    }
    for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
      if (graph.nodes[n].kind != Graph::Node::Kind::observation) continue;
      predictions[graph.nodes[n].index].add(
          evaluator, static_cast<ObservationStage&>(evaluator.stage(n)), random, planned);
    }
  }
  if (made == 0) return list;
  const Units units(graph);
  for (const Prediction& each : predictions) list.push(each.describe(units));
  return list;
}

}  // namespace geoplumb::report
