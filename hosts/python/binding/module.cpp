#include "core/errors.hpp"
#include "hosts/installation/version.hpp"
#include "hosts/python/binding/bindings.hpp"

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace geoplumb;
  using namespace geoplumb::python;
  // A notebook's objects are often still alive when its kernel ends.
  nb::set_leak_warnings(false);
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nb::exception<RunError> run_error(module, "RunError", PyExc_RuntimeError);
  module.attr("version") = version();
  bind_session(module);
  bind_density(module);
  bind_job(module);
  bind_physics(module);
  bind_stored(module);
}
