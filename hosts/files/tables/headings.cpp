#include "hosts/files/tables/headings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <cmath>
#include <map>
#include <set>

#include "core/plugins/manifest.hpp"

namespace geoplumb::tables {
namespace {

// The units that the entry's "units" asks for.
class UnitChoice {
 public:
  explicit UnitChoice(const Node* option) : is_stated(option) {
    if (!option || option->is_text("standard")) return;
    keeps_ = option->is_text("keep");
    if (keeps_) return;
    if (!option->is_list()) {
      option->refuse_type(R"("standard", "keep", or the units to convert to, as in ["km", "ms"])");
    }
    for (const Node& item : option->items()) {
      const Unit* unit = find_meant_unit(item.text());
      if (!unit) item.refuse("this unit is not known.\nGive one such as km, ft, ms or g/cm3.");
      if (!chosen_.emplace(unit->quantity, *unit).second) {
        item.refuse("another unit in the list measures the same.\nLeave one out.");
      }
    }
    // Who works in km and s has speeds in km/s.
    const Unit length = target_of(Quantity::length), time = target_of(Quantity::time);
    speed_ = fmt::format("{}/{}", length.name, time.name);
    slowness_ = fmt::format("{}/{}", time.name, length.name);
    const double over = length.numerator * time.denominator;
    const double under = length.denominator * time.numerator;
    chosen_.emplace(Quantity::speed, Unit{speed_, Quantity::speed, over, under});
    chosen_.emplace(Quantity::slowness, Unit{slowness_, Quantity::slowness, under, over});
  }
  UnitChoice(const UnitChoice&) = delete;
  UnitChoice& operator=(const UnitChoice&) = delete;

  Unit target(const Unit& unit) const { return keeps_ ? unit : target_of(unit.quantity); }

  bool is_stated;

 private:
  Unit target_of(Quantity quantity) const {
    return chosen_.contains(quantity) ? chosen_.at(quantity) : standard_unit(quantity);
  }

  bool keeps_ = false;
  std::map<Quantity, Unit> chosen_;
  std::string speed_, slowness_;
};

// Null if the unit is unknown, or may not be meant for such a column.
const Unit* unit_of_column(const std::string& name, const std::string& spelling) {
  const Unit* unit = find_meant_unit(spelling);
  const std::string standard = standard_name(name);
  const Quantity expected = quantity_of(standard);
  // "gz" is gravity as well as a geophone's z.
  if (unit && unit->quantity == Quantity::gravity && standard.starts_with("receiver_")) return unit;
  if (!unit || expected != Quantity::other) {
    return unit && unit->quantity == expected ? unit : nullptr;
  }
  // Elsewhere, "min" is the least, "Ms" a magnitude, and "mS" a conductance.
  const bool is_doubtful = unit->name == "min" || unit->name == "h" ||
                           (standard != "sigma" && spelling != boost::to_lower_copy(spelling));
  return unit->quantity == Quantity::time && is_doubtful ? nullptr : unit;
}

bool mentions(const Node* option, const std::string& name) {
  return option && option->is_object() && std::ranges::any_of(option->members(), [&](auto& each) {
           return boost::iequals(each.key(), name) ||
                  (each.is_text() && boost::iequals(each.text(), name));
         });
}

// Metres above sea level in a column of depths, or below it in one of elevations.
void warn_of_direction(const std::string& name, std::string unit, const Node* factors,
                       const std::string& file, Account& account) {
  const std::string standard = standard_name(name);
  const bool is_depth = standard.ends_with('z');
  if (!is_depth && !standard.ends_with("elevation")) return;
  if (mentions(factors, name) || mentions(factors, standard)) return;
  std::erase_if(unit, [](char c) { return c == '.' || c == ' '; });
  if (!boost::iequals(unit, is_depth ? "masl" : "mbsl")) return;
  account.warnings.push_back(
      fmt::format("{0}: \"{1}\" is in {2}, but is read as positive {3}.\nReverse its sign with "
                  "\"scale\": {{\"{1}\": -1}}.",
                  file, name, unit, is_depth ? "down" : "up"));
}

void add_name(Value& table, std::size_t column, const std::string& name) {
  Value copy = table.parts[column];
  copy.name = name;
  table.parts.push_back(std::move(copy));
}

void add_standard_names(Value& table, Account& account) {
  std::set<std::string> taken;
  for (const Value& column : table.parts) taken.insert(boost::to_lower_copy(column.name));
  std::map<std::string, std::vector<std::size_t>> claims;
  std::vector<std::string> added;
  const auto add = [&](std::size_t column, const std::string& name) {
    added.push_back(fmt::format("{} is also {}", table.parts[column].name, name));
    add_name(table, column, name);
  };
  for (std::size_t k = 0, count = table.parts.size(); k < count; ++k) {
    const std::string standard = standard_name(table.parts[k].name);
    if (!standard.empty() && !taken.contains(standard)) claims[standard].push_back(k);
    // A reference cannot have a space.
    std::string joined = table.parts[k].name;
    std::ranges::replace(joined, ' ', '_');
    const std::string key = boost::to_lower_copy(joined);
    if (key != standard && is_name(joined) && taken.insert(key).second) add(k, joined);
  }
  for (const auto& [standard, columns] : claims) {
    const std::string name = table.parts[columns[0]].name;
    const std::string elevation = standard.substr(0, standard.size() - 1) + "elevation";
    if (columns.size() > 1) {
      account.warnings.push_back(
          fmt::format("{0}: both \"{1}\" and \"{2}\" could be \"{3}\", so neither is.\nChoose one, "
                      "as in \"columns\": {{\"{1}\": \"{3}\"}}.",
                      table.origin.file, name, table.parts[columns[1]].name, standard));
    } else if (standard.ends_with('z') &&
               (taken.contains(elevation) || claims.contains(elevation))) {
      account.warnings.push_back(
          fmt::format("{0}: \"{2}\" is minus the elevation, and \"{1}\" does not count in it.\nTo "
                      "use that instead, give \"columns\": {{\"{1}\": \"{2}\"}}.",
                      table.origin.file, name, standard));
    } else {
      add(columns[0], standard);
    }
  }
  if (!added.empty()) account.facts.push_back(fmt::format("names: {}", fmt::join(added, ", ")));
}

// A factor that was written for the file's own unit would convert it a second time.
void refuse_double_scaling(const Value& column, const Node* factors, const std::string& change) {
  if (!factors || !factors->is_object()) return;
  const std::string standard = standard_name(column.name);
  for (const Node& factor : factors->members()) {
    std::string key = factor.key(), name = column.name;
    std::ranges::replace(key, ' ', '_');
    std::ranges::replace(name, ' ', '_');
    if (!boost::iequals(key, name) && (standard.empty() || !boost::iequals(key, standard)))
      continue;
    factor.refuse(fmt::format(
        "the file's unit already converts {}.\nLeave this factor out; or add \"units\": "
        "\"keep\" to apply only the factor, or \"units\": \"standard\" to apply both.",
        change));
  }
}

}  // namespace

Headings::Headings(Value& table, const Node& entry, Account& account)
    : entry_(entry), units_(table.parts.size()) {
  std::vector<Heading> headings;
  std::map<std::string, int> uses;
  for (const Value& column : table.parts) {
    ++uses[boost::to_lower_copy(headings.emplace_back(split_heading(column.name)).name)];
  }
  for (std::size_t k = 0; k < headings.size(); ++k) {
    const Heading& heading = headings[k];
    const bool is_renamed = mentions(entry.find("columns"), table.parts[k].name);
    // "vp (min)" and "vp (max)" need their whole headings.
    if (!is_renamed && uses[boost::to_lower_copy(heading.name)] > 1) continue;
    if (is_renamed || !heading.is_suffix) {
      units_[k] = heading.unit;
      if (!is_renamed) table.parts[k].name = heading.name;
    } else if (!mentions(entry.find("scale"), table.parts[k].name)) {
      // "time_ms" stays in ms, as its name says, and "time" is added.
      add_name(table, k, heading.name);
      units_.push_back(heading.unit);
    }
  }
  for (std::size_t k = 0; k < account.column_units.size(); ++k) {
    const std::string &stated = account.column_units[k], &named = headings[k].unit;
    if (named.empty()) {
      units_[k] = stated;
    } else if (!stated.empty() && find_meant_unit(stated) != find_meant_unit(named)) {
      account.warnings.push_back(fmt::format(
          "{}: \"{}\" is in {} by its name, but in {} by its attribute.\nThe name is followed. "
          "Correct the one that is wrong.",
          table.origin.file, table.parts[k].origin.column, named, stated));
    }
  }
}

void Headings::convert_units(Value& table, Account& account) {
  const UnitChoice choice(entry_.find("units"));
  std::vector<std::string> changes, kept;
  std::set<Quantity> changed;
  for (std::size_t k = 0; k < units_.size(); ++k) {
    Value& column = table.parts[k];
    if (units_[k].empty()) continue;
    warn_of_direction(column.name, units_[k], entry_.find("scale"), table.origin.file, account);
    const Unit* unit = unit_of_column(column.name, units_[k]);
    const Unit target = unit ? choice.target(*unit) : Unit{"", Quantity::other};
    const double over = unit ? unit->numerator * target.denominator : 1;
    const double under = unit ? unit->denominator * target.numerator : 1;
    const auto note_size = [&] {
      if (!unit) return;
      unit_sizes_[column.numbers.get()] = {target.quantity, target.numerator / target.denominator};
    };
    if (over == under) {
      note_size();
      kept.push_back(fmt::format("{} in {}", column.name, units_[k]));
      const std::string standard = standard_name(column.name);
      const bool matters =
          quantity_of(standard) != Quantity::other || (standard == "sigma" && units_[k] == "%");
      if (unit || !matters || column.first_text_row >= 0 || choice.is_stated) continue;
      account.warnings.push_back(
          fmt::format("{}: \"{}\" is in \"{}\", which cannot be converted.\nGive a \"scale\" if it "
                      "needs one, and \"units\": \"standard\" to confirm.",
                      table.origin.file, column.name, units_[k]));
      continue;
    }
    changes.push_back(fmt::format("{} from {} to {}", column.name, unit->name, target.name));
    changed.insert(unit->quantity);
    if (!choice.is_stated) refuse_double_scaling(column, entry_.find("scale"), changes.back());
    Numbers numbers = *column.numbers;
    for (double& number : numbers) number = number * over / under;
    column.numbers = std::make_shared<const Numbers>(std::move(numbers));
    note_size();
  }
  if (!kept.empty()) account.facts.push_back(fmt::format("as they are: {}", fmt::join(kept, ", ")));
  if (changes.empty()) return;
  account.facts.push_back(fmt::format("converted: {}", fmt::join(changes, ", ")));
  if (choice.is_stated) return;
  // An error beside a time in ms is likely to be in ms too, but nothing says so.
  std::string bare;
  for (std::size_t k = 0; k < units_.size(); ++k) {
    const std::string& name = table.parts[k].name;
    const std::string standard = standard_name(name);
    if (!units_[k].empty() || (standard != "sigma" && !changed.contains(quantity_of(standard)))) {
      continue;
    }
    bare += fmt::format(" \"{}\" has no unit, and is not converted.", name);
  }
  account.warnings.push_back(
      fmt::format("{}: converted {}.{}\nConfirm that with \"units\": \"standard\", or give "
                  "\"units\": \"keep\" or a list such as [\"km\", \"ms\"].",
                  table.origin.file, fmt::join(changes, ", "), bare));
}

void Headings::standardise(Value& table, Account& account) {
  convert_units(table, account);
  add_standard_names(table, account);
  const Node* factors = entry_.find("scale");
  if (!factors || !factors->is_object()) return;
  std::vector<const Value*> scaled;
  for (const Node& factor : factors->members()) {
    const Value* column = table.part(factor.key());
    if (!column) continue;
    for (const Value* other : scaled) {
      if (!is_same_column(*column, *other)) continue;
      factor.refuse(
          fmt::format("this column is scaled as \"{}\" too.\nLeave one out.", other->name));
    }
    scaled.push_back(column);
    if (std::abs(factor.number()) != 1) unit_sizes_.erase(column->numbers.get());
  }
}

double Headings::size_of_unit(const Value* column, Quantity quantity) const {
  const auto found = column ? unit_sizes_.find(column->numbers.get()) : unit_sizes_.end();
  return found != unit_sizes_.end() && found->second.first == quantity ? found->second.second : 1;
}

bool is_same_column(const Value& one, const Value& other) {
  return &one == &other ||
         (one.numbers == other.numbers && one.cells == other.cells &&
          one.origin.column == other.origin.column && (one.cells || !one.origin.column.empty()));
}

}  // namespace geoplumb::tables
