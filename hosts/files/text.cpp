#include "hosts/files/text.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <uchardet.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>

#include "core/document/json.hpp"
#include "core/errors.hpp"
#include "hosts/files/disk.hpp"

namespace geoplumb {
namespace {

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char c : bytes) all |= c;
  return all < 0x80;
}

std::string guess_encoding(std::string_view bytes) {
  // A lone micro or degree sign is too little for statistics, and a wrong guess would hide a unit.
  const auto is_sign = [](char c) {
    constexpr std::string_view signs = "\x91\x92\x93\x94\x96\x97\xA0\xB0\xB1\xB2\xB3\xB5";
    return (c & 0x80) == 0 || signs.find(c) != std::string_view::npos;
  };
  if (std::ranges::all_of(bytes, is_sign)) return "WINDOWS-1252";
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  constexpr std::size_t piece = 1 << 12, enough = 1 << 18;
  for (std::size_t at = 0, given = 0; at < bytes.size() && given < enough; at += piece) {
    const std::string_view part = bytes.substr(at, piece);
    if (is_ascii(part)) continue;
    uchardet_handle_data(detector.get(), part.data(), part.size());
    given += part.size();
  }
  uchardet_data_end(detector.get());
  return uchardet_get_charset(detector.get());
}

// Sets `encoding` if it is empty.
std::optional<std::string> decode(std::string_view bytes, std::string& encoding) {
  const auto as = [&](const std::string& name) {
    return to_utf8(bytes, (encoding = name).c_str());
  };
  if (!encoding.empty()) return to_utf8(bytes, encoding.c_str());
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv))
    return as("UTF-32");
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return as("UTF-16");
  if (bytes.size() >= 2 && (bytes[0] == 0) != (bytes[1] == 0)) {
    return as(bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE");
  }
  if (is_ascii(bytes)) {
    encoding = "ASCII";
    return std::string(bytes);
  }
  if (auto text = as("UTF-8")) return text;
  // A wrong guess can misspell a label, but changes no number.
  const std::string guess = guess_encoding(bytes);
  if (auto text = guess.empty() ? std::nullopt : as(guess)) return text;
  if (auto text = as("WINDOWS-1252")) return text;
  return as("CP850");
}

// \r\n, \r\r\n and a lone \r each end one line.
void unify_line_ends(std::string& text) {
  std::size_t length = text.find('\r');
  if (length == std::string::npos) return;
  for (std::size_t i = length; i < text.size(); ++i) {
    const char c = text[i];
    const bool ends_later =
        c == '\r' && (text[i + 1] == '\n' || (text[i + 1] == '\r' && text[i + 2] == '\n'));
    if (!ends_later) text[length++] = c == '\r' ? '\n' : c;
  }
  text.resize(length);
}

// What a word processor or a web page makes of quotes and spaces, and Markdown's fences.
std::string with_plain_quotes(std::string text) {
  if (text.starts_with("```")) {
    text.erase(0, text.find('\n'));
    if (const std::size_t end = text.rfind("\n```"); end != std::string::npos) text.erase(end, 4);
  }
  for (const char* quote : {"\u201C", "\u201D", "\u201E", "\u00AB", "\u00BB"}) {
    boost::replace_all(text, quote, "\"");
  }
  for (const char* quote : {"\u2018", "\u2019"}) boost::replace_all(text, quote, "'");
  boost::replace_all(text, "\u00A0", " ");
  boost::replace_all(text, "\u2212", "-");
  return text;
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

bool is_plain_ascii(std::string_view bytes) {
  const auto lacks = [&](char c) { return bytes.find(c) == std::string_view::npos; };
  return lacks('\r') && lacks('\0') && lacks('\x1A') && is_ascii(bytes);
}

std::string decode_text(std::string_view bytes, const std::string& file, std::string& encoding) {
  const bool is_stated = !encoding.empty();
  std::optional<std::string> text = decode(bytes, encoding);
  if (!text && is_stated) {
    throw InputError(file + ": this is not text in \"" + encoding +
                     "\", or that encoding is unknown.\nGive a name that `iconv -l` lists.");
  }
  // DOS ends a file with Ctrl-Z, and may pad it after that.
  if (const std::size_t last = text ? text->find_last_not_of(std::string_view("\x1A\0", 2)) + 1 : 0;
      text && last < text->size() && (*text)[last] == '\x1A') {
    text->resize(last);
  }
  if (const std::size_t zero = text ? text->find('\0') : 0; zero != std::string::npos) {
    const std::string cause =
        text ? fmt::format(": line {} has a zero byte",
                           1 + std::ranges::count(std::string_view(*text).substr(0, zero), '\n'))
             : "";
    throw InputError(
        fmt::format("{}: this is not a text file{}.\nSave it as text in UTF-8.", file, cause));
  }
  if (text->starts_with("\uFEFF")) text->erase(0, 3);
  unify_line_ends(*text);
  return std::move(*text);
}

std::string decode_text(std::string_view bytes, const std::string& file) {
  std::string encoding;
  return decode_text(bytes, file, encoding);
}

Node read_json_file(const fs::path& path) {
  const auto source = std::make_shared<Source>(Source{path.string(), path.parent_path()});
  const std::string text = decode_text(read_file(path), path.string());
  if (text.find_first_not_of(" \t\n") == std::string::npos) {
    throw InputError(path.string() + ": the file is empty.");
  }
  try {
    return parse_json(text, {source, 1, ""});
  } catch (const InputError&) {
    // Only now, since valid JSON may have curly quotes inside a text.
    const std::string mended = with_plain_quotes(text);
    if (mended == text) throw;
    return parse_json(mended, {source, 1, ""});
  }
}

}  // namespace geoplumb
