// Where something was written, for messages of the form "survey.json:14: models.rays: ...".
#pragma once

#include <filesystem>
#include <memory>
#include <string>

namespace geoplumb {

struct Source {
  std::string name;              // a file's name, or "--set"
  std::filesystem::path folder;  // that its relative paths start from
};

struct Place {
  std::shared_ptr<const Source> source;
  int line = 0;
  std::string path;

  Place child(const std::string& key) const;
  std::string describe(const std::string& text) const;
  // Throws an InputError.
  [[noreturn]] void refuse(const std::string& text) const;
};

}  // namespace geoplumb
