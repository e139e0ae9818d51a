#include "hosts/installation/schema.hpp"

#include "core/document/json.hpp"
#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"

namespace geoplumb::cli {

int schema(const Arguments& arguments) {
  const Installation installation = Installation::of_this_program();
  print_result(write_json(arguments.manifest
                              ? manifest_schema(installation)
                              : pipeline_schema(installation, find_plugins(arguments)),
                          1));
  return 0;
}

}  // namespace geoplumb::cli
