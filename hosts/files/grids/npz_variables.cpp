#include "hosts/files/grids/npz_variables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hosts/files/npy.hpp"
#include "hosts/files/zip_archive.hpp"

namespace geoplumb {

bool holds_several_arrays(std::string_view bytes, const std::string& file) {
  if (!is_zip(bytes)) return false;
  std::vector<std::string> members = ZipArchive(bytes, file).members();
  std::erase_if(members, [](const std::string& member) { return !member.ends_with(".npy"); });
  const auto has = [&](const char* member) { return std::ranges::count(members, member) > 0; };
  return members.size() > 1 && !(has("format.npy") && has("shape.npy"));
}

StoredVariables parse_npz_variables(std::string_view bytes, const std::string& file) {
  const auto archive = std::make_shared<const ZipArchive>(bytes, file);
  StoredVariables variables;
  for (const std::string& member : archive->members()) {
    if (!member.ends_with(".npy")) continue;
    StoredVariable variable{member.substr(0, member.size() - 4)};
    const std::string place = fmt::format("{}, array \"{}\"", file, variable.path);
    for (const Axis& axis : parse_npy_shape(archive->read_start(member, 1 << 16), place)) {
      variable.axes.push_back({"", axis.length});
    }
    variable.read = [archive, member, place] {
      return parse_npy_or_labels(archive->read(member), place);
    };
    variables.push_back(std::move(variable));
  }
  return variables;
}

}  // namespace geoplumb
