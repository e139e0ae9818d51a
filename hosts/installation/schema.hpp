// JSON Schemas (draft 7), with which an editor completes and checks a file as it is typed.
#pragma once

#include "hosts/installation/installation.hpp"

namespace geoplumb {

// With the inputs of each plugin in the catalog.
Node pipeline_schema(const Installation& installation, const Catalog& catalog);
Node manifest_schema(const Installation& installation);

}  // namespace geoplumb
