// One spelling for characters that look alike, so that equal cells have equal bytes.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace geoplumb::tables {

// Makes spaces plain, except between thousands; takes out invisible marks; narrows full-width
// letters and numbers; and joins accents to their Latin letters. Nothing if the text is ASCII and
// needs none of that.
std::optional<std::string> with_plain_characters(std::string_view text);

}  // namespace geoplumb::tables
