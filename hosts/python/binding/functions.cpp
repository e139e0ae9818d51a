#include "hosts/python/binding/functions.hpp"

#include <geoplumb/abi/forward.h>
#include <geoplumb/abi/gradient.h>
#include <geoplumb/abi/prior.h>

#include <algorithm>
#include <cstdio>
#include <functional>

#include "core/document/json.hpp"
#include "core/plugins/abi_tree.hpp"
#include "core/posterior/random.hpp"

namespace geoplumb::python {

// Python gets copies, so that a function may keep or change what it is given.
NewArray copy_for_python(const double* numbers, const Lengths& lengths) {
  std::size_t size = 1;
  for (const std::size_t length : lengths) size *= length;
  return to_numpy(Numbers(numbers, numbers + size), lengths);
}

struct PythonInstance {
  struct Array {
    Index slot;
    Lengths lengths;
  };

  nb::list gather(const double* const* lists) const {
    nb::list arrays;
    for (const Array& input : varying)
      arrays.append(copy_for_python(lists[input.slot], input.lengths));
    return arrays;
  }
  void add_to(double* const* lists, nb::handle arrays) const {
    for (std::size_t k = 0; k < varying.size(); ++k) {
      const auto terms = nb::cast<CleanVector>(arrays[k]);
      double* total = lists[varying[k].slot];
      std::transform(total, total + terms.size(), terms.data(), total, std::plus());
    }
  }

  nb::object object;
  std::vector<Array> varying;
  // Of a model.
  Value outputs{.kind = Value::Kind::record};
  std::optional<AbiTree> output_tree;
  // Of a prior.
  Lengths point;
  Numbers lower, upper;
  bool separates = false;
};

PythonInstance& instance_at(void* instance) { return *static_cast<PythonInstance*>(instance); }

void copy_from_python(nb::handle array, double* numbers) {
  const auto vector = nb::cast<CleanVector>(array);
  std::copy_n(vector.data(), vector.size(), numbers);
}

// Holds the GIL for `call`, and hands the result to `take` if its status is GP_OK.
template <class Call, class Take>
gp_status call_python(gp_message* message, Call&& call, Take&& take) noexcept {
  const nb::gil_scoped_acquire gil;
  if (!gil) return GP_FAILED;
  try {
    const auto [status, text, result] =
        nb::cast<std::tuple<gp_status, std::string, nb::object>>(call());
    std::snprintf(message->text, message->capacity, "%s", text.c_str());
    if (status == GP_OK) take(result);
    return status;
  } catch (const std::exception& error) {
    std::snprintf(message->text, message->capacity, "%s", error.what());
    return GP_FAILED;
  }
}

struct FunctionPlugin::Tables {
  static const FunctionPlugin& of(const gp_plugin* plugin) {
    return *static_cast<const FunctionPlugin*>(plugin->context);
  }

  // `finish` reads what Python's instance says of itself.
  template <class Finish>
  static gp_status create(const gp_setup* setup, const Shape& point, void** instance,
                          gp_message* message, Finish&& finish) {
    const auto inputs = std::span(setup->inputs->parts, setup->inputs->part_count);
    const auto call = [&] {
      nb::dict constants, unknowns;
      for (const gp_value* input : inputs) {
        const Lengths lengths = lengths_of(shape_of(*input));
        if (input->slot < 0) constants[input->name] = copy_for_python(input->numbers, lengths);
        if (input->slot >= 0) unknowns[input->name] = lengths;
      }
      return of(setup->inputs->plugin)
          .adapter_.attr("create")(constants, unknowns, lengths_of(point));
    };
    return call_python(message, call, [&](const nb::object& object) {
      auto made = std::make_unique<PythonInstance>();
      made->object = object;
      made->point = lengths_of(point);
      for (const gp_value* input : inputs) {
        if (input->slot >= 0) made->varying.push_back({input->slot, lengths_of(shape_of(*input))});
      }
      finish(*made);
      *instance = made.release();
    });
  }
  static void destroy(void* instance) {
    if (const nb::gil_scoped_acquire gil; gil) delete &instance_at(instance);
  }

  static gp_status create_model(const gp_setup* setup, void** instance, gp_message* message) {
    return create(setup, {}, instance, message, [&](PythonInstance& made) {
      using Output = std::tuple<std::string, std::vector<Index>, std::string>;
      for (const auto& [name, lengths, like] :
           nb::cast<std::vector<Output>>(made.object.attr("outputs"))) {
        Value& output = made.outputs.parts.emplace_back(Value{.name = name});
        for (const Index length : lengths) output.shape.push_back({"", length});
        for (const gp_value* input : std::span(setup->inputs->parts, setup->inputs->part_count)) {
          if (like == input->name) output.shape = shape_of(*input);
        }
      }
      made.output_tree.emplace(made.outputs);
    });
  }
  static const gp_value* outputs(void* instance) {
    return instance_at(instance).output_tree->root();
  }
  static std::int64_t block_count(void* /*instance*/) { return 1; }
  static std::uint64_t state_size(void* /*instance*/, std::int64_t /*block*/) { return 0; }

  static void write_outputs(const nb::object& arrays, double* const* lists) {
    for (std::size_t k = 0; k < nb::len(arrays); ++k) copy_from_python(arrays[k], lists[k]);
  }
  static gp_status compute(void* instance, std::int64_t /*block*/, const double* const* varying,
                           double* const* results, void* /*state*/, gp_message* message) {
    const PythonInstance& self = instance_at(instance);
    return call_python(
        message, [&] { return self.object.attr("compute")(self.gather(varying)); },
        [&](const nb::object& arrays) { write_outputs(arrays, results); });
  }
  static gp_status pullback(void* instance, std::int64_t /*block*/, const double* const* varying,
                            const void* /*state*/, const double* const* output_cotangents,
                            double* const* input_cotangents, gp_message* message) {
    const PythonInstance& self = instance_at(instance);
    const auto call = [&] {
      nb::list cotangents;
      for (std::size_t k = 0; k < self.outputs.parts.size(); ++k)
        cotangents.append(
            copy_for_python(output_cotangents[k], lengths_of(self.outputs.parts[k].shape)));
      return self.object.attr("pullback")(self.gather(varying), cotangents);
    };
    return call_python(message, call,
                       [&](const nb::object& arrays) { self.add_to(input_cotangents, arrays); });
  }
  static gp_status pushforward(void* instance, std::int64_t /*block*/, const double* const* varying,
                               const void* /*state*/, const double* const* input_tangents,
                               double* const* output_tangents, gp_message* message) {
    const PythonInstance& self = instance_at(instance);
    return call_python(
        message,
        [&] {
          return self.object.attr("pushforward")(self.gather(varying), self.gather(input_tangents));
        },
        [&](const nb::object& arrays) { write_outputs(arrays, output_tangents); });
  }

  static gp_status create_prior(const gp_setup* setup, const gp_value* point, void** instance,
                                gp_message* message) {
    const Shape shape = shape_of(*point);
    return create(setup, shape, instance, message, [&](PythonInstance& made) {
      made.lower = made.upper = Numbers(size_of(shape));
      copy_from_python(made.object.attr("lower"), made.lower.data());
      copy_from_python(made.object.attr("upper"), made.upper.data());
      made.separates = of(setup->inputs->plugin).manifest_.has_trait("elementwise");
    });
  }
  static void support(void* instance, double* lower, double* upper) {
    std::ranges::copy(instance_at(instance).lower, lower);
    std::ranges::copy(instance_at(instance).upper, upper);
  }
  static std::int32_t separates(void* instance, std::int64_t /*axis*/) {
    return instance_at(instance).separates;
  }
  static gp_status log_density(void* instance, const double* point, const double* const* varying,
                               double* value, double* gradient, double* const* input_cotangents,
                               gp_message* message) {
    const PythonInstance& self = instance_at(instance);
    return call_python(
        message,
        [&] {
          return self.object.attr("log_density")(copy_for_python(point, self.point),
                                                 self.gather(varying));
        },
        [&](const nb::object& result) {
          *value = nb::cast<double>(result[0]);
          copy_from_python(result[1], gradient);
          self.add_to(input_cotangents, result[2]);
        });
  }
  // NumPy's generator is seeded from the host's stream, so the run's seed fixes the draw.
  static gp_status draw(void* instance, const double* const* varying, const gp_random* random,
                        double* point, gp_message* message) {
    const PythonInstance& self = instance_at(instance);
    std::vector<double> seed(2);
    random->uniform(random->context, std::ssize(seed), seed.data());
    return call_python(
        message, [&] { return self.object.attr("draw")(seed, self.gather(varying)); },
        [&](const nb::object& array) { copy_from_python(array, point); });
  }

  static const void* find(const gp_plugin* plugin, const char* text) {
    static const gp_forward_table forward{sizeof forward, create_model, destroy, outputs,
                                          block_count,    nullptr,      compute};
    static const gp_gradient_table reverse{sizeof reverse, state_size, pullback, nullptr};
    static const gp_gradient_table both{sizeof both, state_size, pullback, pushforward};
    static const gp_prior_table improper{sizeof improper, create_prior, destroy, support,
                                         separates,       log_density,  nullptr};
    static const gp_prior_table proper{sizeof proper, create_prior, destroy, support,
                                       separates,     log_density,  draw};
    const FunctionPlugin& self = of(plugin);
    const std::string_view id = text;
    if (self.manifest_.kind == Manifest::Kind::prior) {
      if (id != GP_PRIOR_TABLE) return nullptr;
      return self.has_draws_ ? &proper : &improper;
    }
    if (id == GP_FORWARD_TABLE) return &forward;
    if (id != GP_GRADIENT_TABLE || !self.has_pullback_) return nullptr;
    return self.has_pushforward_ ? &both : &reverse;
  }
};

FunctionPlugin::FunctionPlugin(nb::object adapter)
    : adapter_(std::move(adapter)),
      manifest_(Manifest::read(parse_json(nb::cast<std::string>(adapter_.attr("manifest")), {}))),
      has_pullback_(nb::cast<bool>(adapter_.attr("offers")("pullback"))),
      has_pushforward_(nb::cast<bool>(adapter_.attr("offers")("pushforward"))),
      has_draws_(nb::cast<bool>(adapter_.attr("offers")("draw"))),
      abi_{sizeof abi_, GP_ABI_VERSION, manifest_.name.c_str(), nullptr, this, Tables::find} {}

}  // namespace geoplumb::python
