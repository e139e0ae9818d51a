#include "hosts/files/tables/options.hpp"

namespace geoplumb::tables {

Options read_options(const Node& entry) {
  Options options;
  if (const Node* separator = entry.find("separator")) {
    for (const char* each : {",", ";", "\t", "|", " "}) {
      if (separator->is_text(each)) options.separator = *each;
    }
    if (separator->is_text("tab")) options.separator = '\t';
    if (separator->is_text("spaces")) options.separator = blanks;
    if (!options.separator) separator->refuse_type(R"(",", ";", "|", "tab" or "spaces")");
  }
  if (const Node* decimal = entry.find("decimal")) {
    if (!decimal->is_text(".") && !decimal->is_text(",")) decimal->refuse_type(R"("." or ",")");
    options.decimal = decimal->text()[0];
  }
  if (const Node* header = entry.find("header")) {
    const bool none = header->is_flag() && !header->flag();
    if (!none && !header->is_number()) header->refuse_type("the header's line, or false for none");
    options.header = none ? 0 : header->integer(1);
  }
  if (const Node* widths = entry.find("widths")) {
    if (options.separator) widths->refuse("\"separator\" is given too.\nLeave one out.");
    for (const Node& width : widths->items()) options.widths.push_back(width.integer(1, 10000));
  }
  if (const Node* columns = entry.find("columns"); columns && columns->is_list()) {
    for (const Node& column : columns->items()) options.names.push_back(column.text());
  }
  if (const Node* sheet = entry.find("sheet")) options.sheet = *sheet;
  return options;
}

}  // namespace geoplumb::tables
