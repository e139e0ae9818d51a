// A run folder: its results made again, and answers from its draws.
#include "core/document/json.hpp"
#include "hosts/answers/answer.hpp"
#include "hosts/answers/figures.hpp"
#include "hosts/python/binding/bindings.hpp"
#include "hosts/report/report.hpp"

namespace geoplumb::python {
namespace {

std::string read_record(const std::string& folder) {
  return write_json(RunFolder(folder).read_record());
}

void remake_results(const std::string& folder, int count) {
  const StoredRun stored(folder);
  Threads threads(count);
  write_results(stored.folder, Course::read(stored.record), threads);
}

std::vector<std::string> make_report(const std::string& folder, Plugins& plugins, int count) {
  const StoredRun stored(folder);
  Threads threads(count);
  return remake_report(stored.folder, stored.reader, plugins.catalog, threads);
}

class Reply {
 public:
  Reply(const std::string& folder, Plugins& plugins, const std::string& formula,
        const std::string& additions, Index thin, int count)
      : stored_(folder),
        question_(stored_, formula, read_document(additions, false), plugins.catalog),
        threads_(count),
        answer_(answer_question(question_, stored_.reader.thinned(thin), threads_)) {}

  nb::list axes() const { return describe_axes(variable().shape); }
  std::string unit() const { return question_.unit; }

  // [chain, draw, ...]
  NewArray draws() const {
    const DrawReader& reader = answer_.reader;
    const Index size = size_of(variable().shape), chains = reader.layout().chains;
    Numbers numbers(chains * reader.draws() * size);
    for (Index chain = 0; chain < chains; ++chain) {
      const Unlocked unlocked;
      reader.read_rows(
          chain, 0, reader.draws(), std::ssize(reader.layout().statistics), size,
          std::span(numbers).subspan(chain * reader.draws() * size, reader.draws() * size));
    }
    Shape shape{{"chain", chains}, {"draw", reader.draws()}};
    shape.insert(shape.end(), variable().shape.begin(), variable().shape.end());
    return to_numpy(std::move(numbers), lengths_of(shape));
  }

  // With the warnings about them.
  std::pair<nb::dict, std::vector<std::string>> figures() {
    const Summary summary = [&] {
      const Unlocked unlocked;
      return Summary::of_all(answer_.reader, threads_);
    }();
    nb::dict arrays;
    for (const NamedFigure& each : named_figures)
      arrays[each.name] = to_numpy(each.of(summary.estimates), lengths_of(variable().shape));
    std::vector<std::string> warnings = question_.warnings;
    std::ranges::copy(stored_.caveats(), std::back_inserter(warnings));
    std::ranges::copy(doubts_about(answer_, summary), std::back_inserter(warnings));
    return {arrays, warnings};
  }

 private:
  const Variable& variable() const { return answer_.reader.layout().variables[0]; }

  StoredRun stored_;
  Question question_;
  Threads threads_;
  Answer answer_;
};

}  // namespace

void bind_stored(nb::module_& module) {
  module.def("read_record", read_record);
  module.def("remake_results", remake_results, nb::call_guard<Unlocked>());
  module.def("remake_report", make_report, nb::call_guard<Unlocked>());
  nb::class_<Reply>(module, "Reply")
      .def(nb::init<const std::string&, Plugins&, const std::string&, const std::string&, Index,
                    int>(),
           nb::keep_alive<1, 3>(), nb::call_guard<Unlocked>())
      .def("axes", &Reply::axes)
      .def("unit", &Reply::unit)
      .def("draws", &Reply::draws)
      .def("figures", &Reply::figures);
}

}  // namespace geoplumb::python
