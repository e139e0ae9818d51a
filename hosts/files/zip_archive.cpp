#include "hosts/files/zip_archive.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <array>

#include "core/errors.hpp"
#include "hosts/files/limits.hpp"

namespace geoplumb {

bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\x03\x04") || bytes.starts_with("PK\x05\x06");
}

ZipArchive::ZipArchive(std::string_view bytes, std::string file)
    : file_(std::move(file)), packed_size_(bytes.size()), archive_(nullptr, zip_discard) {
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, &error);
  if (source) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
  const std::string cause = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_) return;
  zip_source_free(source);
  throw InputError(fmt::format("{}: the archive is damaged or cut short ({}).", file_, cause));
}

std::vector<std::string> ZipArchive::members() const {
  std::vector<std::string> names;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    if (const char* name = zip_get_name(archive_.get(), i, 0)) names.emplace_back(name);
  }
  return names;
}

std::uint64_t ZipArchive::size(const std::string& member) const {
  zip_stat_t status;
  return zip_stat(archive_.get(), member.c_str(), 0, &status) == 0 ? status.size : 0;
}

std::string ZipArchive::read(const std::string& member) const {
  const std::uint64_t stated = size(member);
  require_credible_size(static_cast<double>(stated), packed_size_,
                        fmt::format("{}: \"{}\"", file_, member));
  std::string content = read_start(member, stated + 1);
  if (content.size() <= stated) return content;
  throw InputError(
      fmt::format("{}: \"{}\" cannot be unpacked (it is longer than stated).", file_, member));
}

std::string ZipArchive::read_start(const std::string& member, std::size_t count) const {
  const auto failure = [&](const char* cause) {
    return InputError(fmt::format("{}: \"{}\" cannot be unpacked ({}).", file_, member, cause));
  };
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> stream(
      zip_fopen(archive_.get(), member.c_str(), 0), zip_fclose);
  if (!stream) throw failure(zip_strerror(archive_.get()));
  // The size in the directory may be damaged, and only the read that finds the end tests the CRC.
  std::string content;
  std::array<char, 1 << 16> buffer{};
  while (const zip_int64_t got = zip_fread(stream.get(), buffer.data(), buffer.size())) {
    if (got < 0) throw failure(zip_file_strerror(stream.get()));
    if (content.append(buffer.data(), got).size() >= count) break;
  }
  return content;
}

}  // namespace geoplumb
