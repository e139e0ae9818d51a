// The man page and the shells' completions, made from the command line's own definition.
#pragma once

#include <CLI/CLI.hpp>
#include <string>

namespace geoplumb::cli {

std::string man_page(const CLI::App& program);
// `shell` is bash, zsh or fish.
std::string completion(const CLI::App& program, const std::string& shell);

}  // namespace geoplumb::cli
