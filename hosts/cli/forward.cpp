#include <fmt/core.h>

#include <boost/algorithm/string/join.hpp>
#include <functional>

#include "core/errors.hpp"
#include "hosts/checks/review.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/files/csv.hpp"
#include "hosts/files/disk.hpp"
#include "hosts/files/npy.hpp"
#include "hosts/files/segy_writer.hpp"

namespace geoplumb::cli {
namespace {

// For an output of one axis or none: its labels or coordinates, if it has any, and its values.
std::string format_column(const Value& output, const Numbers& numbers) {
  const Axis axis = output.shape.empty() ? Axis() : output.shape[0];
  const bool indexed = !axis.labels.empty() || !axis.coordinates.empty();
  std::string text = indexed ? csv_text(axis.name.empty() ? "label" : axis.name) + "," : "";
  text += output.name + "\n";
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (indexed) {
      text +=
          (axis.labels.empty() ? csv_number(axis.coordinates[i]) : csv_text(axis.labels[i])) + ",";
    }
    text += csv_number(numbers[i]) + "\n";
  }
  return text;
}

// The files to write. None is touched until all are known.
class ForwardFiles {
 public:
  explicit ForwardFiles(const Arguments& arguments) : arguments_(arguments) {}

  void add_output(const Model& model, const Value& output, const Numbers& numbers) {
    const std::string name = model.name + "." + output.name;
    const std::string stem = fs::path(arguments_.folder) / name;
    add(stem + ".npy", format_npy(output.shape, numbers));
    if (output.shape.size() < 2) add(stem + ".csv", format_column(output, numbers));

    const Manifest& manifest = model.binding->plugin().manifest;
    if (find_field(manifest.outputs, output.name)->role != "traces") return;
    std::optional<Seismograms> traces =
        Seismograms::of(model.binding->inputs(), output.shape, numbers);
    if (!traces) {
      model.binding->fail(fmt::format(
          "its output \"{}\" has the role \"traces\", but lacks a row for each row of the survey, "
          "or times for its second axis.",
          output.name));
    }
    traces->title = fmt::format("{}, BY THE PLUGIN {} {}", name, manifest.name, manifest.version);
    add_traces(stem, std::move(*traces));
  }

  void write() const {
    for (const auto& [path, write_to] : files_) {
      if (arguments_.overwrite || !fs::exists(path)) continue;
      throw InputError(path.string() + ": this file exists.\nAdd --overwrite to replace it.");
    }
    make_folder(arguments_.folder);
    print_warnings(warnings_);
    for (const auto& [path, write_to] : files_) {
      write_to(path);
      print_result(path.string());
    }
  }

 private:
  void add(const std::string& path, std::string content) {
    files_.emplace_back(
        path, [content = std::move(content)](const fs::path& to) { replace_file(to, content); });
  }

  void add_traces(const std::string& stem, Seismograms traces) {
    const SeismicFormat format =
        arguments_.traces == "su" ? SeismicFormat::su : SeismicFormat::segy;
    const std::string path = stem + (format == SeismicFormat::su ? ".su" : ".sgy");
    const std::optional<std::string> obstacle = segy_obstacle(traces);
    const std::string loss =
        obstacle ? "not written, because " + *obstacle : boost::join(segy_roundings(traces), "; ");
    if (!loss.empty()) {
      add(stem + ".survey.csv", traces.survey_as_csv());
      add(stem + ".times.npy", format_npy({{"", std::ssize(traces.times)}}, traces.times));
      warnings_.push_back(
          fmt::format("{0}: {1}.\nThe exact traces, geometry and times are in {2}.npy, "
                      "{2}.survey.csv and {2}.times.npy.",
                      path, loss, fs::path(stem).filename().string()));
    }
    if (obstacle) return;
    files_.emplace_back(path, [traces = std::move(traces), format](const fs::path& to) {
      write_segy(to, traces, format);
    });
  }

  const Arguments& arguments_;
  std::vector<std::pair<fs::path, std::function<void(const fs::path&)>>> files_;
  std::vector<std::string> warnings_;
};

}  // namespace

int forward(const Arguments& arguments) {
  Catalog catalog = find_plugins(arguments);
  const Study study(read_pipeline(arguments), catalog);
  print_warnings(study.problem.warnings);
  const Graph& graph = study.problem.graph;
  if (study.pipeline.at("models").members().empty())
    study.pipeline.refuse("there are no \"models\" to run.");
  const Chooser choose = read_values(arguments, graph);
  Threads threads(arguments.threads);
  Posterior posterior(graph, threads, {}, 0);

  ForwardFiles files(arguments);
  threads.run(1, [&] {
    Evaluator& evaluator = posterior.evaluator();
    if (!evaluator.predict(choose)) evaluator.rejection().raise();
    print_warnings(review_models(posterior));
    for (const Model& model : graph.models) {
      if (model.name.empty()) continue;
      for (const Value& output : model.outputs.parts) {
        files.add_output(model, output, evaluator.values(output));
      }
    }
  });
  files.write();
  return 0;
}

}  // namespace geoplumb::cli
