#include "hosts/files/tables/characters.hpp"

#include <algorithm>

namespace geoplumb::tables {
namespace {

constexpr std::string_view odd_spaces[] = {"\u00A0", "\u202F", "\u2009", "\u3000"};
// Joined files have a byte-order mark at the start of each part.
constexpr std::string_view invisible[] = {"\uFEFF", "\u200B", "\f", "\x1A"};

// macOS may write a letter and its accent as two characters. Each accented letter has two bytes.
struct Accent {
  std::string_view mark, letters, accented;
};
constexpr Accent accents[] = {
    {"\u0300", "AEIOUaeiou", "ÀÈÌÒÙàèìòù"},
    {"\u0301", "AEIOUYaeiouyCcLlNnRrSsZz", "ÁÉÍÓÚÝáéíóúýĆćĹĺŃńŔŕŚśŹź"},
    {"\u0302", "AEIOUaeiouCcGgHhJjSsWwYy", "ÂÊÎÔÛâêîôûĈĉĜĝĤĥĴĵŜŝŴŵŶŷ"},
    {"\u0303", "ANOanoIiUu", "ÃÑÕãñõĨĩŨũ"},
    {"\u0304", "AaEeIiOoUu", "ĀāĒēĪīŌōŪū"},
    {"\u0306", "AaEeGgIiOoUu", "ĂăĔĕĞğĬĭŎŏŬŭ"},
    {"\u0307", "CcEeGgIZz", "ĊċĖėĠġİŻż"},
    {"\u0308", "AEIOUaeiouyY", "ÄËÏÖÜäëïöüÿŸ"},
    {"\u030A", "AaUu", "ÅåŮů"},
    {"\u030B", "OoUu", "ŐőŰű"},
    {"\u030C", "CcDdEeLlNnRrSsTtZz", "ČčĎďĚěĽľŇňŘřŠšŤťŽž"},
    {"\u0326", "SsTt", "ȘșȚț"},
    {"\u0327", "CcGgKkLlNnRrSsTt", "ÇçĢģĶķĻļŅņŖŗŞşŢţ"},
    {"\u0328", "AaEeIiUu", "ĄąĘęĮįŲų"},
};

bool may_be_odd(char c) { return (c & 0x80) != 0 || c == '\f' || c == '\x1A'; }
bool is_decimal_digit(char c) { return c >= '0' && c <= '9'; }

// The ASCII form of the full-width letter, digit, sign or point that starts the text, or 0.
char narrowed(std::string_view text) {
  if (text.size() < 3 || text[0] != '\xEF' || (text[1] != '\xBC' && text[1] != '\xBD')) return 0;
  const int c = 0x20 + (text[1] == '\xBD' ? 0x40 : 0) + (text[2] & 0x3F);
  const bool is_letter = (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z');
  const bool is_of_number = (c >= '0' && c <= '9') || c == '.' || c == '-' || c == '+';
  return is_letter || is_of_number ? static_cast<char>(c) : '\0';
}

// Appends the plain form of what starts the text, and returns how many bytes that stands for.
std::size_t append_plain(std::string_view text, std::string& plain) {
  for (const std::string_view mark : invisible) {
    if (text.starts_with(mark)) return mark.size();
  }
  for (const std::string_view space : odd_spaces) {
    if (!text.starts_with(space)) continue;
    text.remove_prefix(space.size());
    const bool parts_thousands =
        !plain.empty() && is_decimal_digit(plain.back()) &&
        std::ranges::find_if_not(text, is_decimal_digit) - text.begin() == 3;
    plain += parts_thousands ? space : " ";
    return space.size();
  }
  if (const char c = narrowed(text)) {
    plain += c;
    return 3;
  }
  for (const Accent& accent : accents) {
    if (plain.empty() || !text.starts_with(accent.mark)) continue;
    const std::size_t letter = accent.letters.find(plain.back());
    if (letter == std::string_view::npos) break;
    plain.pop_back();
    plain += accent.accented.substr(2 * letter, 2);
    return accent.mark.size();
  }
  plain += text[0];
  return 1;
}

}  // namespace

std::optional<std::string> with_plain_characters(std::string_view text) {
  // Without a branch, so that it runs in vectors.
  unsigned char is_odd = 0;
  for (const char c : text) is_odd |= (c & 0x80) | (c == '\f') | (c == '\x1A');
  if (is_odd == 0) return {};
  std::string plain;
  plain.reserve(text.size());
  while (!text.empty()) {
    const std::size_t usual = std::ranges::find_if(text, may_be_odd) - text.begin();
    plain += text.substr(0, usual);
    text.remove_prefix(usual);
    if (!text.empty()) text.remove_prefix(append_plain(text, plain));
  }
  return plain;
}

}  // namespace geoplumb::tables
