#include "hosts/files/tables/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <map>
#include <pugixml.hpp>

#include "core/document/spelling.hpp"
#include "core/errors.hpp"
#include "hosts/files/tables/rows.hpp"
#include "hosts/files/tables/serial_date.hpp"
#include "hosts/files/tables/spelled_number.hpp"
#include "hosts/files/tables/text_table.hpp"
#include "hosts/files/zip_archive.hpp"

namespace geoplumb::tables {
namespace {

constexpr Index most_sheet_rows = 1 << 20, most_sheet_columns = 1 << 14;

// Some writers give every tag a prefix.
std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

std::vector<pugi::xml_node> tags_in(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent) {
    if (without_prefix(child.name()) == name) found.push_back(child);
  }
  return found;
}

pugi::xml_node tag_in(pugi::xml_node parent, std::string_view name) {
  return parent.find_child(
      [&](pugi::xml_node child) { return without_prefix(child.name()) == name; });
}

// Plain, or in runs of different fonts.
std::string rich_text(pugi::xml_node item) {
  std::string text = tag_in(item, "t").child_value();
  for (const pugi::xml_node run : tags_in(item, "r")) text += tag_in(run, "t").child_value();
  boost::replace_all(text, "_x000D_", "");
  std::ranges::replace_if(
      text, [](char c) { return c == '\n' || c == '\r'; }, ' ');
  return std::string(trimmed(text));
}

// From 1, for a reference such as "AB12"; 0 if it has no letters.
Index column_number(std::string_view reference) {
  Index number = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    number = 26 * number + (c - 'A' + 1);
  }
  return number;
}

struct Sheet {
  std::string name, member;
  bool is_hidden = false;
};

// A sheet as comma-separated text, with a line for each row.
struct SheetText {
  std::string text;
  Index numbers = 0;
  std::string uncomputed = {};  // the first cell with a formula but no value
};

class Workbook {
 public:
  Workbook(std::string_view bytes, const std::string& file)
      : file_(file), archive_(bytes, file), members_(archive_.members()) {
    if (!has("xl/workbook.xml") || !has("xl/_rels/workbook.xml.rels")) {
      throw InputError(file + ": this is not an .xlsx workbook.\nSave it as .xlsx or as CSV.");
    }
    std::map<std::string, std::string> targets;
    const pugi::xml_document links = load("xl/_rels/workbook.xml.rels");
    for (const pugi::xml_node link : links.document_element()) {
      const std::string target = link.attribute("Target").value();
      const std::string member = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      targets[link.attribute("Id").value()] = member;
      const std::string_view type = link.attribute("Type").value();
      if (type.ends_with("/sharedStrings") && strings_.empty()) read_strings(member);
      if (type.ends_with("/styles") && styles_.empty()) read_styles(member);
    }
    const pugi::xml_document book = load("xl/workbook.xml");
    counts_from_1904_ =
        tag_in(book.document_element(), "workbookPr").attribute("date1904").as_bool();
    for (const pugi::xml_node sheet : tags_in(tag_in(book.document_element(), "sheets"), "sheet")) {
      const auto is_link = [](pugi::xml_attribute each) {
        return without_prefix(each.name()) == "id";
      };
      const std::string_view state = sheet.attribute("state").as_string("visible");
      // Taking the target keeps two sheets from sharing one part.
      auto target = targets.extract(sheet.find_attribute(is_link).value());
      if (!target) damaged("a sheet has no content");
      sheets.push_back({sheet.attribute("name").value(), target.mapped(), state != "visible"});
    }
    if (sheets.empty()) damaged("it has no sheets");
  }

  SheetText read(const Sheet& sheet, char decimal) const {
    const pugi::xml_document document = load(sheet.member);
    SheetText result;
    struct Cell {
      Index row, column;
      std::string text;
    };
    std::vector<Cell> cells;
    Index row = 0, left = most_sheet_columns, right = 0, filled_rows = 0;
    std::size_t letters = 0;
    for (const pugi::xml_node line :
         tags_in(tag_in(document.document_element(), "sheetData"), "row")) {
      const Index previous = std::exchange(row, line.attribute("r").as_llong(row + 1));
      if (row <= previous || row > most_sheet_rows) damaged("its rows are out of order or range");
      Index column = 0;
      for (const pugi::xml_node cell : tags_in(line, "c")) {
        const Index stated = column_number(cell.attribute("r").value());
        const Index before = std::exchange(column, stated > 0 ? stated : column + 1);
        if (column <= before || column > most_sheet_columns) {
          damaged("its cells are out of order or range");
        }
        std::string text = cell_text(cell, decimal, result);
        if (text.empty()) continue;
        filled_rows += cells.empty() || cells.back().row != row;
        left = std::min(left, column);
        right = std::max(right, column);
        letters += text.size();
        if (letters > most_letters + 1000 * cells.size()) damaged("its cells repeat huge texts");
        cells.push_back({row, column, std::move(text)});
      }
    }
    if (filled_rows * (right - left) > 50 * std::ssize(cells) + 1'000'000) {
      throw InputError(
          fmt::format("{}: sheet \"{}\" has stray cells as far out as column {}.\n"
                      "Clear the cells beside the table.",
                      file_, sheet.name, right));
    }
    row = 1;
    for (auto cell = cells.begin(); cell != cells.end();) {
      result.text.append(cell->row - row, '\n');
      row = cell->row;
      Index column = left;
      for (; cell != cells.end() && cell->row == row; ++cell) {
        result.text.append(cell->column - column, ',').append(cell->text);
        column = cell->column;
      }
      result.text.append(right - column, ',');
    }
    return result;
  }

  std::vector<Sheet> sheets;

 private:
  static constexpr std::size_t most_letters = 1 << 24;

  [[noreturn]] void damaged(const std::string& cause) const {
    throw InputError(
        fmt::format("{}: the workbook is damaged: {}.\nOpen it and save it again.", file_, cause));
  }

  bool has(const std::string& member) const { return std::ranges::count(members_, member) > 0; }

  pugi::xml_document load(const std::string& member) const {
    const std::string xml = archive_.read(member);
    pugi::xml_document document;
    const auto parsed = document.load_buffer(xml.data(), xml.size(),
                                             pugi::parse_default | pugi::parse_ws_pcdata_single);
    if (!parsed) damaged(fmt::format("{} is not XML ({})", member, parsed.description()));
    return document;
  }

  void read_strings(const std::string& member) {
    if (!has(member)) return;
    const pugi::xml_document document = load(member);
    for (const pugi::xml_node item : tags_in(document.document_element(), "si")) {
      strings_.push_back(rich_text(item));
    }
  }

  void read_styles(const std::string& member) {
    if (!has(member)) return;
    const pugi::xml_document document = load(member);
    std::map<int, DateStyle> custom;
    for (const pugi::xml_node format : tag_in(document.document_element(), "numFmts")) {
      const int id = format.attribute("numFmtId").as_int();
      custom[id] = date_style(id, format.attribute("formatCode").value());
    }
    for (const pugi::xml_node style :
         tags_in(tag_in(document.document_element(), "cellXfs"), "xf")) {
      const int id = style.attribute("numFmtId").as_int();
      styles_.push_back(custom.contains(id) ? custom.at(id) : date_style(id, ""));
    }
  }

  std::string cell_text(pugi::xml_node cell, char decimal, SheetText& sheet) const {
    const std::string_view type = cell.attribute("t").as_string("n");
    const pugi::xml_node value = tag_in(cell, "v");
    std::string text = type == "inlineStr" ? rich_text(tag_in(cell, "is")) : value.child_value();
    if (text.empty() && type == "n" && tag_in(cell, "f") && sheet.uncomputed.empty()) {
      sheet.uncomputed = cell.attribute("r").as_string("?");
    }
    if (text.empty()) return text;
    double number = 0;
    if (type == "s") {
      const std::size_t index = value.text().as_ullong();
      if (index >= strings_.size()) damaged("a cell refers to a text that it lacks");
      text = strings_[index];
    } else if (type == "n" && read_plain_number(text, number)) {
      const std::size_t style = cell.attribute("s").as_uint();
      const bool is_date = style < styles_.size() && styles_[style] != DateStyle::none;
      text = is_date ? format_serial_date(number, styles_[style], counts_from_1904_) : "";
      // The shortest form, since 0.1 may be stored as 0.10000000000000001, and be a label.
      if (text.empty()) text = fmt::format("{}", number);
      if (decimal == ',' && !is_date) std::ranges::replace(text, '.', ',');
    }
    sheet.numbers += kind_of(text) == CellKind::number;
    if (text.empty()) return text;
    std::ranges::replace(text, '\n', ' ');
    const bool is_plain = text.find_first_of(",\"") == std::string::npos &&
                          (text.find_first_of("#%!/`") != 0 || text.starts_with("# "));
    if (is_plain || (text.starts_with("# ") && !cell.previous_sibling())) return text;
    return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
  }

  const std::string& file_;
  ZipArchive archive_;
  std::vector<std::string> members_, strings_;
  std::vector<DateStyle> styles_;
  bool counts_from_1904_ = false;
};

const Sheet& stated_sheet(const std::vector<Sheet>& sheets, const Node& choice) {
  if (choice.is_number()) return sheets[choice.integer(1, std::ssize(sheets)) - 1];
  std::vector<std::string> names;
  for (const Sheet& sheet : sheets) {
    if (boost::iequals(sheet.name, choice.text())) return sheet;
    names.push_back(sheet.name);
  }
  choice.refuse(fmt::format("the workbook has no sheet \"{}\".\n{}", choice.text(),
                            suggest(choice.text(), names, "sheets")));
}

// The one visible sheet with numbers. Beside a table, a sheet with a number or two is notes.
std::pair<const Sheet*, SheetText> only_table(const Workbook& book, char decimal,
                                              const std::string& file) {
  std::pair<const Sheet*, SheetText> best{book.sheets.data(), {"", -1}};
  std::vector<std::string> with_numbers;
  for (const Sheet& sheet : book.sheets) {
    if (sheet.is_hidden) continue;
    SheetText text = book.read(sheet, decimal);
    if (text.numbers > 2) with_numbers.push_back(sheet.name);
    if (text.numbers > best.second.numbers) best = {&sheet, std::move(text)};
  }
  if (with_numbers.size() < 2) return best;
  throw InputError(
      fmt::format("{}: several sheets hold numbers: \"{}\".\nChoose one, as in \"sheet\": \"{}\".",
                  file, fmt::join(with_numbers, "\", \""), best.first->name));
}

bool is_compound_file(std::string_view bytes) { return bytes.starts_with("\xD0\xCF\x11\xE0"); }

}  // namespace

bool is_workbook(std::string_view bytes, std::string_view file) {
  if (is_compound_file(bytes)) return true;
  // A member's name is stored as it is, and the directory of names ends the archive.
  constexpr std::size_t tail = 1 << 16;
  const std::string_view directory = bytes.substr(bytes.size() - std::min(bytes.size(), tail));
  return is_zip(bytes) && (boost::iends_with(file, ".xlsx") || boost::iends_with(file, ".ods") ||
                           directory.find("xl/workbook.") != std::string_view::npos);
}

Value parse_workbook(std::string_view bytes, const std::string& file, Options options,
                     Account& account) {
  if (is_compound_file(bytes)) {
    throw InputError(file +
                     ": this is an old Excel workbook (.xls), or one with a password.\nSave it as "
                     ".xlsx without a password, or as CSV.");
  }
  const Workbook book(bytes, file);
  std::pair<const Sheet*, SheetText> chosen;
  if (options.sheet.is_null()) {
    chosen = only_table(book, options.decimal, file);
  } else {
    chosen.first = &stated_sheet(book.sheets, options.sheet);
    chosen.second = book.read(*chosen.first, options.decimal);
  }
  const auto& [sheet, content] = chosen;
  if (!content.uncomputed.empty()) {
    throw InputError(
        fmt::format("{}: the formula in cell {} of sheet \"{}\" has no stored value.\n"
                    "Open the workbook in a spreadsheet program and save it.",
                    file, content.uncomputed, sheet->name));
  }
  options.separator = ',';
  options.widths.clear();
  const std::size_t first_fact = account.facts.size();
  Value value = parse_text_table(content.text, file, std::move(options), account);
  std::string& form = account.facts[first_fact];
  form.replace(0, form.find(';'), fmt::format("sheet \"{}\"", sheet->name));
  return value;
}

}  // namespace geoplumb::tables
