// The members of a zip archive that is held in memory.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

struct zip;

namespace geoplumb {

bool is_zip(std::string_view bytes);

class ZipArchive {
 public:
  // `bytes` must outlive the archive. `file` names it in errors.
  ZipArchive(std::string_view bytes, std::string file);
  std::vector<std::string> members() const;
  std::string read(const std::string& member) const;
  // At least `count` bytes from the member's start, if it has them. They are not checked.
  std::string read_start(const std::string& member, std::size_t count) const;
  // As the directory states it.
  std::uint64_t size(const std::string& member) const;

 private:
  std::string file_;
  std::size_t packed_size_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace geoplumb
