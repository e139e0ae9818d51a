// JSON as servers write it. The format has no NaN or infinity, so each language spells its own.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string_view>

namespace geoplumb::umbridge {

using Json = nlohmann::json;

// Bare words such as nan, -Infinity and None, and numbers beyond a double's range, become null.
// The result is discarded if the text is no JSON even then.
Json parse_leniently(std::string_view text);

// NaN for null and for those words in quotes; nothing for any other value that is no number.
std::optional<double> number_in(const Json& value);

}  // namespace geoplumb::umbridge
