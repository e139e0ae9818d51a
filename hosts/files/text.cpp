#include "hosts/files/text.hpp"

#include <iconv.h>
#include <uchardet.h>

#include <algorithm>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/files/disk.hpp"

namespace geoplumb {
namespace {

std::string guess_encoding(std::string_view bytes) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  uchardet_handle_data(detector.get(), bytes.data(), bytes.size());
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

std::optional<std::string> decode(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) {
    return to_utf8(bytes, "UTF-16");
  }
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return to_utf8(bytes, bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE");
  }
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; })) {
    return std::string(bytes);
  }
  if (auto text = to_utf8(bytes, "UTF-8")) return text;
  // A wrong guess can misspell a label, but changes no number.
  const std::string guess = guess_encoding(bytes);
  if (auto text = guess.empty() ? std::nullopt : to_utf8(bytes, guess.c_str())) return text;
  return to_utf8(bytes, "WINDOWS-1252");
}

}  // namespace

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(3 * bytes.size() + 4, 0);
  char* from = const_cast<char*>(bytes.data());
  char* to = text.data();
  std::size_t unread = bytes.size(), room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  iconv_close(converter);
  if (unread > 0) return {};
  text.resize(text.size() - room);
  return text;
}

std::string decode_text(std::string_view bytes, const std::string& file) {
  std::optional<std::string> text = decode(bytes);
  if (!text || text->find('\0') != std::string::npos) {
    throw InputError(file + ": this is not a text file.\nSave it as text in UTF-8.");
  }
  // \r\n, \r\r\n and a lone \r each end one line.
  std::size_t length = 0;
  for (std::size_t i = 0; i < text->size(); ++i) {
    const char c = (*text)[i];
    const bool ends_later =
        c == '\r' && (text->compare(i, 2, "\r\n") == 0 || text->compare(i, 3, "\r\r\n") == 0);
    if (!ends_later) (*text)[length++] = c == '\r' ? '\n' : c;
  }
  text->resize(length);
  return std::move(*text);
}

Node read_json_file(const fs::path& path) {
  const auto source = std::make_shared<Source>(Source{path.string(), path.parent_path()});
  return parse_json(decode_text(read_file(path), path.string()), {source, 1, ""});
}

}  // namespace geoplumb
