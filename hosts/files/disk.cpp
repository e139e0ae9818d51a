#include "hosts/files/disk.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "core/errors.hpp"

namespace geoplumb {

File::File(fs::path path, int flags)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail((flags & O_ACCMODE) != O_RDONLY);
}

File::File(File&& other) noexcept
    : path_(std::move(other.path_)), descriptor_(std::exchange(other.descriptor_, -1)) {}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

void File::fail(bool writing) const {
  const std::string cause = std::generic_category().message(errno);
  if (writing) throw RunError(fmt::format("{}: cannot be written: {}.", path_.string(), cause));
  throw InputError(fmt::format("{}: cannot be read: {}.", path_.string(), cause));
}

std::int64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) fail(false);
  return status.st_size;
}

void File::read_at(std::int64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count == 0) errno = ENODATA;
    if (count <= 0) fail(false);
    bytes = bytes.subspan(count);
    offset += count;
  }
}

std::string File::read_all() {
  std::string content;
  content.reserve(size());
  std::array<char, 1 << 16> buffer{};
  while (const ssize_t count = read(descriptor_, buffer.data(), buffer.size())) {
    if (count < 0 && errno != EINTR) fail(false);
    if (count > 0) content.append(buffer.data(), count);
  }
  return content;
}

void File::write(std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail(true);
    if (count > 0) bytes = bytes.subspan(count);
  }
}

void File::write_at(std::int64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno != EINTR) fail(true);
    if (count <= 0) continue;
    bytes = bytes.subspan(count);
    offset += count;
  }
}

void File::truncate(std::int64_t size) {
  if (ftruncate(descriptor_, size) != 0) fail(true);
}

void File::sync() {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail(true);
}

// Some network file systems have no locks. A run there goes ahead without one.
bool File::try_lock() { return flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; }

std::string read_file(const fs::path& path) { return File(path, O_RDONLY).read_all(); }

void make_folder(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path, error);
  if (error) {
    throw InputError(
        fmt::format("{}: cannot be made a folder: {}.", path.string(), error.message()));
  }
}

Replacement::Replacement(fs::path target)
    : target_(std::move(target)), draft_(fmt::format("{}.{}.part", target_.string(), getpid())) {}

Replacement::~Replacement() {
  std::error_code ignored;
  fs::remove(draft_, ignored);
}

void Replacement::commit() {
  File(draft_, O_WRONLY).sync();
  std::error_code error;
  fs::rename(draft_, target_, error);
  if (error) {
    throw RunError(fmt::format("{}: cannot be written: {}.", target_.string(), error.message()));
  }
}

void replace_file(const fs::path& path, std::string_view content) {
  Replacement replacement(path);
  File(replacement.path(), O_WRONLY | O_CREAT | O_TRUNC).write(std::as_bytes(std::span(content)));
  replacement.commit();
}

}  // namespace geoplumb
