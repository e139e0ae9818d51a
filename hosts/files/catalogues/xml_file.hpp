// An XML document whose elements know their lines. Entities are not expanded, and nothing is
// fetched.
#pragma once

#include <pugixml.hpp>

#include "core/values/shape.hpp"

namespace geoplumb {

// Whether the text is XML with this tag near its start, under any prefix.
bool starts_xml_with(std::string_view text, std::string_view tag);

class XmlFile {
 public:
  XmlFile(std::string_view text, std::string file);

  pugi::xml_node root() const { return document_.document_element(); }
  Index line(pugi::xml_node element) const { return line_at(element.offset_debug()); }
  // NaN for an element that is absent or empty.
  double number(pugi::xml_node element) const;
  [[noreturn]] void refuse(pugi::xml_node element, const std::string& text) const;

 private:
  Index line_at(std::ptrdiff_t offset) const;

  std::string file_;
  pugi::xml_document document_;
  std::vector<std::ptrdiff_t> line_ends_;
};

// Children that have their parent's prefix, so that no extension passes for a standard element.
pugi::xml_node xml_child(pugi::xml_node parent, std::string_view name);
std::vector<pugi::xml_node> xml_children(pugi::xml_node parent, std::string_view name);

}  // namespace geoplumb
