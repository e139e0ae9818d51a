#include "hosts/files/typed_path.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>

#include "hosts/files/disk.hpp"

namespace geoplumb {
namespace {

bool is_on_disk(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

// JSON reads the \t of "data\times.csv" as a tab.
std::string with_slashes(const std::string& typed) {
  constexpr std::string_view controls = "\b\f\n\r\t", letters = "bfnrt";
  std::string text;
  for (const char c : typed) {
    const std::size_t control = controls.find(c);
    text += c == '\\' || control != std::string_view::npos ? '/' : c;
    if (control != std::string_view::npos) text += letters[control];
  }
  return text;
}

std::vector<std::string> names_in_any_case(const fs::path& folder, const std::string& name) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder.empty() ? "." : folder, error), end;
       !error && entry != end; entry.increment(error)) {
    const std::string found = entry->path().filename().string();
    if (boost::iequals(found, name)) names.push_back(found);
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

fs::path find_typed_path(const Node& path, std::vector<std::string>& warnings) {
  const fs::path folder = path.place.source ? path.place.source->folder : fs::path();
  if (is_on_disk(folder / path.text())) return folder / path.text();
  const std::string text = with_slashes(path.text());
  if ((text.size() > 2 && text.substr(1, 2) == ":/") || path.text().starts_with("\\\\")) {
    path.refuse(
        fmt::format("{} is on a Windows drive.\nCopy the file beside the pipeline, and give "
                    "its path from there, as in \"{}\".",
                    text, fs::path(text).filename().string()));
  }
  fs::path found = folder;
  for (const fs::path& part : fs::path(text)) {
    if (is_on_disk(found / part)) {
      found /= part;
      continue;
    }
    const std::vector<std::string> names = names_in_any_case(found, part.string());
    if (names.empty()) return folder / text;
    if (names.size() > 1) {
      path.refuse(
          fmt::format("\"{}\" could be \"{}\" or \"{}\".\nWrite it in the right letter case.",
                      part.string(), names[0], names[1]));
    }
    found /= names[0];
  }
  if (found != folder / text) {
    warnings.push_back(path.place.describe(
        fmt::format("{} is read, although its letter case differs.", found.string())));
  }
  return found;
}

}  // namespace geoplumb
