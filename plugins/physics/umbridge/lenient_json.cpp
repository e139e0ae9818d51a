#include "lenient_json.hpp"

#include <algorithm>
#include <cctype>
#include <limits>

namespace geoplumb::umbridge {
namespace {

bool means_not_finite(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  std::string word(text);
  for (char& letter : word) letter = std::tolower(static_cast<unsigned char>(letter));
  return word == "nan" || word == "inf" || word == "infinity" || word == "none" || word == "na";
}

bool overflows(std::string_view word) {
  const std::size_t exponent = word.find_first_of("eE");
  if (exponent == std::string_view::npos || word.size() < exponent + 4) return false;
  try {
    return Json::parse(word).is_null();
  } catch (const Json::out_of_range&) {
    return true;
  } catch (const Json::parse_error&) {
    return false;
  }
}

// Of the quoted text, bare word or single mark that starts the text.
std::size_t token_length(std::string_view text) {
  if (text[0] != '"')
    return std::clamp<std::size_t>(text.find_first_of("\"[]{},: \t\r\n"), 1, text.size());
  std::size_t end = 1;
  while (end < text.size() && text[end] != '"') end += text[end] == '\\' ? 2 : 1;
  return std::min(end + 1, text.size());
}

}  // namespace

Json parse_leniently(std::string_view text) {
  if (Json strict = Json::parse(text, nullptr, false); !strict.is_discarded()) return strict;
  std::string mended;
  while (!text.empty()) {
    const std::string_view token = text.substr(0, token_length(text));
    mended += means_not_finite(token) || overflows(token) ? "null" : token;
    text.remove_prefix(token.size());
  }
  return Json::parse(mended, nullptr, false);
}

std::optional<double> number_in(const Json& value) {
  if (value.is_number()) return value.get<double>();
  if (value.is_null() || (value.is_string() && means_not_finite(value.get<std::string>())))
    return std::numeric_limits<double>::quiet_NaN();
  return std::nullopt;
}

}  // namespace geoplumb::umbridge
