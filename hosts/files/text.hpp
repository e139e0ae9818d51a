// The one place where a text file's bytes become UTF-8 with \n line ends.
#pragma once

#include <optional>

#include "core/document/node.hpp"

namespace geoplumb {

// `file` names the file in errors.
std::string decode_text(std::string_view bytes, const std::string& file);
// An empty `encoding` is detected, and set.
std::string decode_text(std::string_view bytes, const std::string& file, std::string& encoding);
// Whether decoding would only copy the bytes.
bool is_plain_ascii(std::string_view bytes);
// Nothing if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding);

Node read_json_file(const std::filesystem::path& path);

}  // namespace geoplumb
