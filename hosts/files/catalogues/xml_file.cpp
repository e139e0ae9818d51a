#include "hosts/files/catalogues/xml_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/errors.hpp"
#include "hosts/files/csv.hpp"

namespace geoplumb {
namespace {

std::string tag_below(pugi::xml_node parent, std::string_view name) {
  const std::string_view own = parent.name();
  return std::string(own.substr(0, own.find(':') + 1)).append(name);
}

}  // namespace

bool starts_xml_with(std::string_view text, std::string_view tag) {
  const std::string_view head = text.substr(0, 8192);
  const std::size_t first = head.find_first_not_of(" \t\n");
  if (first == std::string_view::npos || head[first] != '<') return false;
  return head.find(fmt::format("<{}", tag)) != std::string_view::npos ||
         head.find(fmt::format(":{}", tag)) != std::string_view::npos;
}

XmlFile::XmlFile(std::string_view text, std::string file) : file_(std::move(file)) {
  for (std::ptrdiff_t k = 0; k < std::ssize(text); ++k) {
    if (text[k] == '\n') line_ends_.push_back(k);
  }
  const pugi::xml_parse_result result = document_.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_trim_pcdata, pugi::encoding_utf8);
  if (result) return;
  throw InputError(fmt::format("{}:{}: the XML is damaged: {}.\nCheck that the file is whole.",
                               file_, line_at(result.offset), result.description()));
}

Index XmlFile::line_at(std::ptrdiff_t offset) const {
  return std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin() + 1;
}

double XmlFile::number(pugi::xml_node element) const {
  const std::optional<double> parsed = parse_number(element.child_value());
  if (parsed && !std::isinf(*parsed)) return *parsed;
  refuse(element, fmt::format("<{}> is \"{}\", which is not a finite number.", element.name(),
                              element.child_value()));
}

void XmlFile::refuse(pugi::xml_node element, const std::string& text) const {
  throw InputError(fmt::format("{}:{}: {}", file_, line(element), text));
}

pugi::xml_node xml_child(pugi::xml_node parent, std::string_view name) {
  return parent.child(tag_below(parent, name).c_str());
}

std::vector<pugi::xml_node> xml_children(pugi::xml_node parent, std::string_view name) {
  const std::string tag = tag_below(parent, name);
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children(tag.c_str())) found.push_back(child);
  return found;
}

}  // namespace geoplumb
