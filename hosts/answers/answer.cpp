#include "hosts/answers/answer.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include <algorithm>
#include <mutex>
#include <random>

#include "core/posterior/gather_stage.hpp"
#include "core/posterior/model_stage.hpp"

namespace geoplumb {
namespace {

// Without a name, it is gone however the process ends.
File unnamed_file() {
  const fs::path path =
      fs::temp_directory_path() / fmt::format("geoplumb-answer-{:08x}", std::random_device()());
  File file(path, O_RDWR | O_CREAT | O_EXCL);
  fs::remove(path);
  return file;
}

// The part of a question's graph that its value needs, at work on one thread.
class Respondent {
 public:
  // `models` has an entry for each of the graph's.
  Respondent(const Question& question, std::span<const std::unique_ptr<ForwardModel>> models,
             const Layout& stored)
      : question_(question), workspace_(question.graph) {
    const Graph& graph = question.graph;
    Index column = std::ssize(stored.statistics);
    for (const Variable& variable : stored.variables) {
      const auto parameter = std::ranges::find(graph.parameters, variable.name, &Parameter::name);
      sources_.push_back({column, parameter->value.tensor});
      column += size_of(variable.shape);
    }
    Index no_state = 0;
    for (const Graph::Node node : graph.nodes) {
      if (node.kind == Graph::Node::Kind::gather) {
        tasks_.push_back({std::make_unique<GatherStage>(graph.gathers[node.index], workspace_)});
      } else if (node.kind == Graph::Node::Kind::model && models[node.index]) {
        const Binding& binding = *graph.binding_of(node);
        const bool carries_gaps = binding.plugin().manifest.name == "formula";
        tasks_.push_back({std::make_unique<ModelStage>(*models[node.index], graph.outputs_of(node),
                                                       false, workspace_, no_state),
                          carries_gaps ? std::vector<Index>() : binding.slots(),
                          graph.outputs_of(node)});
      }
    }
  }

  // Writes the value for one stored record. If `reason` is empty, it takes that of a rejection.
  void respond(const double* record, double* value, std::string& reason) {
    for (const Source& source : sources_) {
      Numbers& values = workspace_.values[source.tensor];
      std::copy_n(record + source.column, values.size(), values.begin());
    }
    const auto is_defined = [&](Index tensor) { return all_finite(workspace_.values[tensor]); };
    for (const Task& task : tasks_) {
      if (std::ranges::all_of(task.finite_inputs, is_defined)) {
        if (task.stage->forward()) continue;
        if (reason.empty()) reason = workspace_.rejection.describe();
      }
      for (const Index tensor : task.outputs)
        std::ranges::fill(workspace_.values[tensor], std::nan(""));
    }
    const Value& wanted = question_.value;
    std::ranges::copy(wanted.varies() ? workspace_.values[wanted.tensor] : *wanted.numbers, value);
  }

 private:
  struct Source {
    Index column, tensor;
  };
  struct Task {
    std::unique_ptr<Stage> stage;
    // A model that is given NaN might return a number that looks right.
    std::vector<Index> finite_inputs = {};
    std::vector<Index> outputs = {};
  };

  const Question& question_;
  Workspace workspace_;
  std::vector<Source> sources_;
  std::vector<Task> tasks_;
};

// Null for a model that the value does not need.
std::vector<std::unique_ptr<ForwardModel>> needed_models(const Question& question,
                                                         const Threads& threads) {
  const Graph& graph = question.graph;
  std::vector<std::unique_ptr<ForwardModel>> models(graph.models.size());
  if (!question.value.varies()) return models;
  const std::vector<bool> needed = graph.needed_for({}, {question.value.tensor});
  for (std::size_t n = 0; n < graph.nodes.size(); ++n) {
    const Graph::Node node = graph.nodes[n];
    if (needed[n] && node.kind == Graph::Node::Kind::model)
      models[node.index] = std::make_unique<ForwardModel>(*graph.binding_of(node), threads);
  }
  return models;
}

}  // namespace

Layout layout_of_answer(const Question& question, Layout layout) {
  layout.variables = {{"answer", question.unit, question.value.shape, true}};
  layout.observed.clear();
  layout.truths.clear();
  return layout;
}

Answer answer_question(const Question& question, const DrawReader& draws, Threads& threads) {
  const Layout layout = layout_of_answer(question, draws.layout());
  std::vector<std::string> names;
  for (const Parameter& parameter : question.graph.parameters) {
    if (parameter.value.tensor == question.value.tensor)
      return {draws.only({parameter.name}).relabelled(layout), ""};
    names.push_back(parameter.name);
  }
  const DrawReader stored = draws.only(names);
  const Index stored_size = stored.layout().record_size(), size = layout.record_size();
  const Index statistics = std::ssize(layout.statistics);
  std::vector<File> files;
  for (Index chain = 0; chain < layout.chains; ++chain) files.push_back(unnamed_file());

  // Pieces stay in the cache, and are many enough to share slow models evenly.
  const Index share = layout.chains * draws.draws() / (Index{16} * threads.count());
  const Index length = std::max<Index>(1, std::min(share, (1 << 15) / (stored_size + size)));
  const Index pieces_in_chain = (draws.draws() + length - 1) / length;
  const Index pieces = layout.chains * pieces_in_chain;
  const auto models = needed_models(question, threads);
  std::atomic<Index> next = 0;
  std::mutex mutex;
  std::pair<Index, std::string> first_rejection{pieces, ""};
  const auto work = [&] {
    Respondent respondent(question, models, stored.layout());
    Numbers records(length * stored_size), answers(length * size);
    for (Index piece = next++; piece < pieces; piece = next++) {
      // Writers to one file would wait for each other.
      const Index chain = piece % layout.chains, start = piece / layout.chains * length;
      const Index count = std::min(length, draws.draws() - start);
      stored.read_rows(chain, start, count, 0, stored_size, records);
      std::string reason;
      for (Index k = 0; k < count; ++k) {
        std::copy_n(&records[k * stored_size], statistics, &answers[k * size]);
        respondent.respond(&records[k * stored_size], &answers[k * size + statistics], reason);
      }
      files[chain].write_at(start * size * Index{sizeof(double)},
                            std::as_bytes(std::span(answers).first(count * size)));
      if (reason.empty()) continue;
      const std::scoped_lock lock(mutex);
      if (piece < first_rejection.first) first_rejection = {piece, reason};
    }
  };
  threads.run(pieces, [&] {
    try {
      work();
    } catch (...) {
      next = pieces;
      throw;
    }
  });
  return {DrawReader(layout, std::move(files)), first_rejection.second};
}

bool is_yes_or_no(const DrawReader& reader) {
  const Layout& layout = reader.layout();
  const Index stride = reader.draws_at_a_time(), count = layout.value_count();
  Numbers values(stride * count);
  for (Index chain = 0; chain < layout.chains; ++chain) {
    for (Index start = 0; start < reader.draws(); start += stride) {
      const Index length = std::min(stride, reader.draws() - start);
      reader.read_rows(chain, start, length, std::ssize(layout.statistics), count, values);
      // No branch on the value, which would be a coin's toss.
      Index others = 0;
      for (Index i = 0; i < length * count; ++i) others += values[i] * (1 - values[i]) != 0 ? 1 : 0;
      if (others > 0) return false;
    }
  }
  return true;
}

std::vector<std::string> doubts_about(const Answer& answer, const Summary& figures) {
  std::vector<std::string> doubts;
  Index undefined = 0, unmixed = 0;
  for (const Estimate& e : figures.estimates) {
    undefined = std::max(undefined, e.draws_not_finite);
    if (e.r_hat > 1.05) ++unmixed;
  }
  const bool optimises = figures.layout.method == Schedule::Method::optimiser;
  if (undefined > 0 || (optimises && !answer.rejection.empty())) {
    doubts.push_back(fmt::format(
        "the answer is undefined {}, and has no figures where it is.\n{}",
        optimises
            ? "at the end of a search"
            : fmt::format("in {} of {} draws", undefined, figures.layout.chains * figures.draws),
        answer.rejection.empty() ? "An operand is missing there; where() can mask it."
                                 : answer.rejection));
  }
  if (unmixed > 0) {
    doubts.push_back(fmt::format(
        "the chains disagree about the answer: R-hat is above 1.05 for {} of {} numbers.", unmixed,
        figures.estimates.size()));
  }
  return doubts;
}

}  // namespace geoplumb
