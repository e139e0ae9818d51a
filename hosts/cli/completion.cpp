#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>

#include "hosts/cli/console.hpp"
#include "hosts/cli/self_description.hpp"

namespace geoplumb::cli {
namespace {

// An option's fixed values, which its help shows as a|b, with spaces between; otherwise empty.
std::string choices_of(const CLI::Option& option) {
  const std::string& text = option.get_option_text();
  return text.find('|') == std::string::npos ? "" : boost::replace_all_copy(text, "|", " ");
}

// A pipe that prints the names which this command takes, if it lists them itself.
std::string names_for(const CLI::App& command) {
  const std::string& name = command.get_name();
  if (name != "plugins" && name != "examples") return "";
  return fmt::format("geoplumb {} 2>/dev/null | cut -d ' ' -f 1", name);
}

// Where it sets no words, the shell offers files.
std::string choose_words(const CLI::App& program) {
  std::string names, cases;
  for (const CLI::App* command : program.get_subcommands(nullptr)) {
    const std::string& name = command->get_name();
    names += name + " ";
    std::string options;
    for (const CLI::Option* option : command->get_options()) {
      if (option->get_positional()) continue;
      options += option->get_name() + " ";
      if (option->get_expected_max() == 0) continue;
      cases += fmt::format("    {}:{}:*) offered='{}' ;;\n", name, option->get_name(),
                           choices_of(*option));
    }
    cases += fmt::format("    {}:*:-*) offered='{}' ;;\n", name, options);
    if (!names_for(*command).empty())
      cases += fmt::format("    {}:*) offered=$({}) ;;\n", name, names_for(*command));
  }
  return fmt::format(
      "  case $command:$previous:$current in\n    :*) offered='{}--help --version' ;;\n{}  esac\n",
      names, cases);
}

std::string fish_completion(const CLI::App& program) {
  std::string script;
  for (const CLI::App* command : program.get_subcommands(nullptr)) {
    script += fmt::format("complete -c geoplumb -n __fish_use_subcommand -f -a {} -d {}\n",
                          command->get_name(), shell_word(command->get_description()));
    const std::string start = fmt::format(
        "complete -c geoplumb -n '__fish_seen_subcommand_from {}'", command->get_name());
    if (!names_for(*command).empty())
      script += fmt::format("{} -f -a \"({})\"\n", start, names_for(*command));
    for (const CLI::Option* option : command->get_options()) {
      if (option->get_positional()) continue;
      const std::string choices = choices_of(*option);
      script += fmt::format("{} -l {}{} -d {}\n", start, option->get_lnames().at(0),
                            !choices.empty()                 ? " -x -a " + shell_word(choices)
                            : option->get_expected_max() > 0 ? " -r -F"
                                                             : "",
                            shell_word(option->get_description()));
    }
  }
  return script;
}

}  // namespace

std::string completion(const CLI::App& program, const std::string& shell) {
  if (shell == "fish") return fish_completion(program);
  if (shell == "zsh") {
    return fmt::format(R"(#compdef geoplumb
  local command= offered= previous=${{words[CURRENT - 1]}} current=${{words[CURRENT]}}
  ((CURRENT > 2)) && command=${{words[2]}}
{}  if [[ -n $offered ]]; then compadd -- ${{=offered}}; else _files; fi)",
                       choose_words(program));
  }
  return fmt::format(R"(_geoplumb() {{
  local command= offered= previous=$3 current=$2
  ((COMP_CWORD > 1)) && command=${{COMP_WORDS[1]}}
{}  mapfile -t COMPREPLY < <(compgen -W "$offered" -- "$current")
}}
complete -o default -F _geoplumb geoplumb)",
                     choose_words(program));
}

}  // namespace geoplumb::cli
