// One model and its derivatives. Its study has a parameter with a flat prior for each input that
// varies, and the model last.
#include "core/errors.hpp"
#include "hosts/python/binding/bindings.hpp"
#include "hosts/python/binding/callable_posterior.hpp"

namespace geoplumb::python {
namespace {

class Physics {
 public:
  Physics(const Study& study, int threads)
      : own_(study.problem.graph, threads),
        outputs_(own_.graph().models.back().outputs.parts),
        dimension_(own_.graph().dimension()) {}

  nb::list outputs() const {
    nb::list list;
    for (const Value& output : outputs_)
      list.append(nb::make_tuple(output.name, lengths_of(output.shape)));
    return list;
  }

  // All outputs, one after another.
  NewArray compute(const CleanVector& vector) {
    const std::span<const double> point = numbers_of(vector, dimension_);
    Numbers numbers;
    own_.run([&](Evaluator& evaluator) {
      linearised_at_.clear();
      if (!evaluator.predict(given(point))) evaluator.rejection().raise();
      for (const Value& output : outputs_)
        std::ranges::copy(evaluator.values(output), std::back_inserter(numbers));
    });
    return to_numpy(std::move(numbers));
  }

  NewArray pullback(const CleanVector& vector, const CleanVector& cotangent) {
    const std::span<const double> point = numbers_of(vector, dimension_);
    Index size = 0;
    for (const Value& output : outputs_) size += output.size();
    const double* next = numbers_of(cotangent, size).data();
    Numbers gradient(dimension_);
    own_.run([&](Evaluator& evaluator) {
      linearise(evaluator, point);
      evaluator.workspace().gradient = gradient.data();
      evaluator.clear_cotangents();
      for (const Value& output : outputs_) {
        std::copy_n(next, output.size(), evaluator.workspace().cotangents[output.tensor].begin());
        next += output.size();
      }
      for (std::size_t n = own_.graph().nodes.size(); n-- > 0;) {
        if (!evaluator.stage(n).pullback()) evaluator.rejection().raise();
      }
    });
    return to_numpy(std::move(gradient));
  }

  NewArray pushforward(const CleanVector& vector, const CleanVector& tangent) {
    const std::span<const double> point = numbers_of(vector, dimension_);
    const double* direction = numbers_of(tangent, dimension_).data();
    Numbers numbers;
    own_.run([&](Evaluator& evaluator) {
      linearise(evaluator, point);
      evaluator.workspace().direction = direction;
      for (std::size_t n = 0; n < own_.graph().nodes.size(); ++n) {
        if (!evaluator.stage(n).can_push_forward())
          throw InputError("this model has no pushforward.");
        if (!evaluator.stage(n).pushforward()) evaluator.rejection().raise();
      }
      for (const Value& output : outputs_)
        std::ranges::copy(evaluator.workspace().tangents[output.tensor],
                          std::back_inserter(numbers));
    });
    return to_numpy(std::move(numbers));
  }

 private:
  // Derivatives at one point share a forward pass.
  void linearise(Evaluator& evaluator, std::span<const double> point) {
    if (std::ranges::equal(point, linearised_at_)) return;
    linearised_at_.clear();
    Numbers unused(dimension_);
    Workspace& workspace = evaluator.workspace();
    workspace.point = point.data();
    workspace.gradient = unused.data();
    workspace.derivatives_follow = true;
    for (std::size_t n = 0; n < own_.graph().nodes.size(); ++n) {
      if (!evaluator.stage(n).forward()) evaluator.rejection().raise();
    }
    linearised_at_.assign(point.begin(), point.end());
  }

  CallablePosterior own_;
  const std::vector<Value>& outputs_;
  Index dimension_;
  Numbers linearised_at_;
};

}  // namespace

void bind_physics(nb::module_& module) {
  nb::class_<Physics>(module, "Physics")
      .def(nb::init<const Study&, int>(), nb::keep_alive<1, 2>(), nb::call_guard<Unlocked>())
      .def("outputs", &Physics::outputs)
      .def("compute", &Physics::compute)
      .def("pullback", &Physics::pullback)
      .def("pushforward", &Physics::pushforward);
}

}  // namespace geoplumb::python
