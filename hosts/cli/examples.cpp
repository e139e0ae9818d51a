#include <fmt/core.h>

#include "hosts/cli/commands.hpp"
#include "hosts/cli/console.hpp"
#include "hosts/installation/scaffold.hpp"

namespace geoplumb::cli {

int examples(const Arguments& arguments) {
  const Installation installation = Installation::of_this_program();
  if (arguments.example.empty()) {
    std::vector<std::vector<std::string>> rows;
    for (const Example& example : list_examples(installation))
      rows.push_back({example.name, example.summary});
    print_result(format_table(rows, 2));
    print_note("`geoplumb examples NAME` copies one into a folder of that name.");
    return 0;
  }
  const std::filesystem::path folder =
      arguments.folder.empty() ? arguments.example : arguments.folder;
  copy_example(installation, arguments.example, folder);
  print_result(
      fmt::format("Copied the example; its pipeline opens with what it needs. To run it:\n"
                  "  geoplumb run {} --out {}",
                  shell_word(folder / "pipeline.json"), shell_word(folder / "run")));
  return 0;
}

}  // namespace geoplumb::cli
