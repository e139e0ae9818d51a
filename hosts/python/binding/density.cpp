// The posterior at single points, for optimisers and samplers that live in Python.
#include <cmath>

#include "core/errors.hpp"
#include "core/pipeline/parameters.hpp"
#include "core/sampling/space.hpp"
#include "hosts/python/binding/bindings.hpp"
#include "hosts/python/binding/callable_posterior.hpp"

namespace geoplumb::python {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

std::vector<Coordinate> coordinates_of(const Problem& problem, bool as_first_step) {
  if (!as_first_step) return {};
  const Step& step = problem.steps[0];
  return choose_coordinates(problem.graph, *step.sampler, step.schedule.boundary);
}

Graph priors_of(Graph graph) {
  const std::vector<bool> needed = graph.needed_for({Graph::Node::Kind::parameter});
  std::vector<Graph::Node> nodes;
  for (std::size_t n = 0; n < needed.size(); ++n) {
    if (needed[n]) nodes.push_back(graph.nodes[n]);
  }
  graph.nodes = std::move(nodes);
  graph.observations.clear();
  graph.derived.clear();
  return graph;
}

class Density {
 public:
  // In the user's units, or in the variables that the study's first step would use.
  Density(const Study& study, bool as_first_step, bool priors_alone, int threads)
      : priors_(priors_alone ? priors_of(study.problem.graph) : Graph()),
        own_(priors_alone ? priors_ : study.problem.graph, threads,
             coordinates_of(study.problem, as_first_step)),
        dimension_(own_.graph().dimension()) {
    if (dimension_ > 0) return;
    study.pipeline.refuse("there are no \"parameters\".\ngeoplumb.Model runs a model alone.");
  }

  nb::list parameters() const {
    nb::list list;
    for (const Parameter* each : own_.graph().point_order())
      list.append(nb::make_tuple(each->name, lengths_of(each->value.shape)));
    return list;
  }

  std::tuple<double, double, NewArray> evaluate(const CleanVector& vector, bool with_gradient) {
    const double* point = numbers_of(vector, dimension_).data();
    Numbers gradient(with_gradient ? dimension_ : 0);
    double log_prior = -endless, log_likelihood = -endless;
    own_.run([&](Evaluator& evaluator) {
      if (evaluator.evaluate(point, 1, with_gradient ? gradient.data() : nullptr)) {
        log_prior = evaluator.log_prior();
        log_likelihood = evaluator.log_likelihood();
      } else if (evaluator.rejection().not_a_number) {
        evaluator.rejection().raise();
      } else {
        std::ranges::fill(gradient, 0.0);
      }
    });
    return {log_prior, log_likelihood, to_numpy(std::move(gradient))};
  }

  std::string rejection(const CleanVector& vector) {
    const double* point = numbers_of(vector, dimension_).data();
    std::string reason;
    own_.run([&](Evaluator& evaluator) {
      if (!evaluator.evaluate(point, 1, nullptr)) reason = evaluator.rejection().describe();
    });
    return reason;
  }

  NewArray gauss_newton(const CleanVector& vector, const CleanVector& direction) {
    const double* point = numbers_of(vector, dimension_).data();
    const double* along = numbers_of(direction, dimension_).data();
    return fill([&](Evaluator& evaluator, double* product) {
      if (evaluator.has_gauss_newton()) return evaluator.gauss_newton(point, 1, along, product);
      throw InputError(
          "there are no Gauss-Newton products: they need a pushforward of every model, and noise "
          "with a Fisher information and no unknowns.\nUse a method that needs only gradients.");
    });
  }

  // Roughly the prior's standard deviations; 1 where it has none.
  NewArray spread() {
    return fill([&](Evaluator&, double* scales) {
      const Space space(own_.posterior());
      std::replace_copy(space.abi().scale, space.abi().scale + dimension_, scales, 0.0, 1.0);
      return true;
    });
  }

  NewArray decode(const CleanVector& vector) {
    const double* point = numbers_of(vector, dimension_).data();
    return fill([&](Evaluator& evaluator, double* values) {
      double log_prior = 0;
      return evaluator.decode(point, values, log_prior);
    });
  }

  // As --at: a parameter that is left out takes its start, or else its prior's median.
  NewArray compose(const std::string& json) {
    const Chooser choose = stated_values(read_document(json, false), own_.graph());
    return fill(
        [&](Evaluator& evaluator, double* point) { return evaluator.compose(choose, point); });
  }

  NewArray start(std::uint64_t seed) {
    Numbers point;
    own_.run([&](Evaluator&) {
      point = find_start(own_.posterior(), {seed, StreamName::Purpose::start, 0}, {false, false});
    });
    return to_numpy(std::move(point));
  }

  std::pair<NewArray, NewArray> limits() {
    Numbers lower, upper;
    own_.run([&](Evaluator&) {
      const Space space(own_.posterior());
      lower.assign(space.abi().lower, space.abi().lower + dimension_);
      upper.assign(space.abi().upper, space.abi().upper + dimension_);
    });
    return {to_numpy(std::move(lower)), to_numpy(std::move(upper))};
  }

  // Each model's outputs as "model.output", and each derived value.
  nb::dict predict(const CleanVector& vector) {
    const std::span<const double> values = numbers_of(vector, dimension_);
    const Graph& graph = own_.graph();
    std::vector<Value> arrays;
    own_.run([&](Evaluator& evaluator) {
      const auto keep = [&](const std::string& name, const Value& value) {
        arrays.emplace_back(Value::array(value.shape, evaluator.values(value))).name = name;
      };
      if (!evaluator.predict(given(values))) evaluator.rejection().raise();
      for (const Model& model : graph.models) {
        for (const Value& output : model.outputs.parts) {
          if (!model.name.empty()) keep(model.name + "." + output.name, output);
        }
      }
      evaluator.derive(Numbers(graph.derived_size()).data());
      for (const Derived& each : graph.derived) keep(each.name, each.value);
    });
    nb::dict result;
    for (const Value& array : arrays)
      result[array.name.c_str()] = to_numpy(*array.numbers, lengths_of(array.shape));
    return result;
  }

  nb::dict observed() const {
    nb::dict result;
    for (const Observation& each : own_.graph().observations)
      result[each.name.c_str()] = to_numpy(*each.observed.numbers, lengths_of(each.observed.shape));
    return result;
  }

 private:
  // A vector from work(Evaluator&, double*), which returns false at an impossible point.
  template <class Work>
  NewArray fill(Work&& work) {
    Numbers numbers(dimension_);
    own_.run([&](Evaluator& evaluator) {
      if (!work(evaluator, numbers.data())) evaluator.rejection().raise();
    });
    return to_numpy(std::move(numbers));
  }

  Graph priors_;
  CallablePosterior own_;
  Index dimension_;
};

}  // namespace

void bind_density(nb::module_& module) {
  nb::class_<Density>(module, "Density")
      .def(nb::init<const Study&, bool, bool, int>(), nb::keep_alive<1, 2>(),
           nb::call_guard<Unlocked>())
      .def("parameters", &Density::parameters)
      .def("evaluate", &Density::evaluate, nb::arg().noconvert(), nb::arg())
      .def("rejection", &Density::rejection)
      .def("gauss_newton", &Density::gauss_newton)
      .def("spread", &Density::spread)
      .def("decode", &Density::decode)
      .def("compose", &Density::compose)
      .def("start", &Density::start)
      .def("limits", &Density::limits)
      .def("predict", &Density::predict)
      .def("observed", &Density::observed);
}

}  // namespace geoplumb::python
