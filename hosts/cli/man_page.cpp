#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "hosts/cli/self_description.hpp"
#include "hosts/installation/version.hpp"

namespace geoplumb::cli {
namespace {

// \& keeps a full stop or a quote at the start of a line from being a request.
std::string roff(std::string text) {
  boost::replace_all(text, "\\", "\\e");
  boost::replace_all(text, "-", "\\-");
  boost::replace_all(text, "'", "\\(aq");
  return "\\&" + text;
}

std::string describe_command(const CLI::App& command) {
  std::string usage = "geoplumb " + command.get_name(), entries;
  for (const CLI::Option* option : command.get_options()) {
    if (option == command.get_help_ptr()) continue;
    const std::string value = boost::replace_all_copy(option->get_option_text(), " REQUIRED", "");
    const std::string form = option->get_name() + (value.empty() ? "" : " " + value);
    if (option->get_required() || option->get_positional())
      usage += option->get_required() ? " " + form : " [" + form + "]";
    entries += fmt::format(".TP\n.B {}\n{}.\n", roff(form), roff(option->get_description()));
  }
  return fmt::format(".SS {}\n{}.\n{}", roff(usage), roff(command.get_description()), entries);
}

}  // namespace

std::string man_page(const CLI::App& program) {
  std::string commands;
  for (const CLI::App* command : program.get_subcommands(nullptr))
    commands += describe_command(*command);
  return fmt::format(R"(.TH GEOPLUMB 1 "" "geoplumb {}"
.SH NAME
geoplumb \- probabilistic geophysical inversion
.SH SYNOPSIS
.B geoplumb
.I COMMAND
.RI [ OPTION ...]
.SH DESCRIPTION
One JSON pipeline names the data, the unknowns with their priors, the physics and the noise.
geoplumb samples the posterior, stops when it has converged, and says whether to trust the result.
.B geoplumb examples
lists pipelines to start from.
.SH COMMANDS
{}.SH ENVIRONMENT
.TP
.B GEOPLUMB_PLUGIN_PATH
Folders of plugins, separated by colons.
.TP
.B GEOPLUMB_SIMD
avx2, sse4 or scalar caps the instructions that kernels use.
.TP
.B OMP_NUM_THREADS
The default for \-\-threads.
.SH FILES
.TP
.I ~/.local/share/geoplumb/plugins
The user's own plugins, one to a folder.
.SH EXIT STATUS
0 done, 1 failed or interrupted, 2 bad input.
.SH SEE ALSO
The manual is in
.I share/doc/geoplumb
under the folder that geoplumb is installed in.)",
                     version(), commands);
}

}  // namespace geoplumb::cli
