// The module's classes, each with its own file. geoplumb/_core.pyi has their signatures.
#pragma once

#include "hosts/python/binding/session.hpp"

namespace geoplumb::python {

void bind_density(nb::module_& module);
void bind_job(nb::module_& module);
void bind_physics(nb::module_& module);
void bind_stored(nb::module_& module);

}  // namespace geoplumb::python
