// Text for a person. Results go to standard output; progress and warnings to standard error.
#pragma once

#include <string>
#include <vector>

namespace geoplumb::cli {

// Control characters, which a file's labels could use to drive the terminal, become question marks.
void print_result(const std::string& text);
void print_note(const std::string& text);
void print_warnings(const std::vector<std::string>& warnings, std::size_t first = 0);

// The first `text_columns` are aligned left and the others right.
std::string format_table(const std::vector<std::vector<std::string>>& rows,
                         std::size_t text_columns = 1);
// As in "3.2 µs" or "4 min".
// Quoted where a shell would not take it as it is.
std::string shell_word(const std::string& text);
std::string format_duration(double seconds);

}  // namespace geoplumb::cli
