#include <fmt/core.h>

#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/cli/loading.hpp"
#include "hosts/installation/scaffold.hpp"

namespace geoplumb::cli {

int new_plugin(const Arguments& arguments) {
  const std::string name = write_plugin(Installation::of_this_program(),
                                        {arguments.plugin, arguments.kind, arguments.language});
  print_result(
      fmt::format("Wrote the plugin \"{}\". Build it, check it and sample with it:\n"
                  "  cd {}\n"
                  "  cmake -S . -B build && cmake --build build\n"
                  "  geoplumb check-plugin build\n"
                  "  geoplumb run pipeline.json --plugin-path build --out run",
                  name, shell_word(arguments.plugin)));
  if (const Catalog catalog = find_plugins(arguments); catalog.plugins().contains(name)) {
    print_warnings({fmt::format("{} has this name too, and yours will hide it.",
                                catalog.plugins().at(name).manifest_file.string())});
  }
  return 0;
}

}  // namespace geoplumb::cli
