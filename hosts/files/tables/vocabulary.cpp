#include "hosts/files/tables/vocabulary.hpp"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <map>
#include <vector>

#include "core/values/lengths.hpp"
#include "hosts/files/tables/rows.hpp"

namespace geoplumb::tables {
namespace {

struct SpelledUnit {
  Unit unit;
  std::string_view other_spellings = {};
};

// The first of each quantity is its standard.
constexpr SpelledUnit units_besides_lengths[] = {
    {{"s", Quantity::time}, "sec secs second seconds"},
    {{"ms", Quantity::time, 1, 1e3}, "msec msecs millisecond milliseconds"},
    {{"us", Quantity::time, 1, 1e6}, "usec microsecond microseconds"},
    {{"ns", Quantity::time, 1, 1e9}, "nsec nanosecond nanoseconds"},
    {{"min", Quantity::time, 60}, "minutes"},
    {{"h", Quantity::time, 3600}, "hr hours"},
    {{"m/s", Quantity::speed}, "m/sec"},
    {{"km/s", Quantity::speed, 1000}, "km/sec"},
    {{"m/ms", Quantity::speed, 1000}},
    {{"m/ns", Quantity::speed, 1e9}},
    {{"ft/s", Quantity::speed, 3048, 10000}, "ft/sec"},
    {{"s/m", Quantity::slowness}},
    {{"s/km", Quantity::slowness, 1, 1e3}},
    {{"ms/m", Quantity::slowness, 1, 1e3}},
    {{"us/m", Quantity::slowness, 1, 1e6}},
    {{"ns/m", Quantity::slowness, 1, 1e9}},
    {{"us/ft", Quantity::slowness, 1, 304800}},
    {{"kg/m3", Quantity::density}},
    {{"g/cm3", Quantity::density, 1000}, "g/cc gm/cc t/m3"},
    {{"mGal", Quantity::gravity}, "mgals milligal"},
    {{"uGal", Quantity::gravity, 1, 1000}, "microgal"},
    {{"gu", Quantity::gravity, 1, 10}, "um/s2"},
    {{"nT", Quantity::magnetism}, "gamma gammas"},
    {{"pT", Quantity::magnetism, 1, 1000}},
    {{"uT", Quantity::magnetism, 1000}},
    {{"Pa", Quantity::pressure}},
    {{"kPa", Quantity::pressure, 1e3}},
    {{"MPa", Quantity::pressure, 1e6}},
    {{"GPa", Quantity::pressure, 1e9}},
};

const std::vector<SpelledUnit>& spelled_units() {
  static const auto units = [] {
    std::vector<SpelledUnit> all;
    for (const LengthUnit& each : length_units()) {
      all.push_back(
          {{each.name, Quantity::length, each.numerator, each.denominator}, each.other_spellings});
    }
    for (const SpelledUnit& each : units_besides_lengths) all.push_back(each);
    return all;
  }();
  return units;
}

std::vector<std::string> words_in(std::string_view text) {
  std::vector<std::string> words;
  while (!text.empty()) {
    words.emplace_back(text.substr(0, text.find(' ')));
    text.remove_prefix(std::min(words.back().size() + 1, text.size()));
  }
  return words;
}

// In lower case, without what only parts words.
std::string folded(std::string_view text) {
  std::string key;
  for (const char c : text) {
    if (std::string_view(" _-.^\n").find(c) != std::string_view::npos) continue;
    key += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return key;
}

std::map<std::string, std::string> list_standard_names() {
  using Names = std::pair<std::string, std::string_view>;
  const Names axes[] = {{"x", "x easting east utmx utme xutm xcoord xpos"},
                        {"y", "y northing north utmy utmn yutm ycoord ypos"},
                        {"z", "z depth dep zcoord zpos"},
                        {"elevation", "elevation elev altitude alt"}};
  const Names ends[] = {{"source", "source s src sou shot"},
                        {"receiver", "receiver r g rec rcv recv geo geophone"}};
  const Names others[] = {
      {"time", "time t tt ttime traveltime tobs arrival arrivaltime picktime firstbreak"},
      {"sigma", "sigma err error std sd stdev stddev uncertainty unc terr timeerror pickerror"},
      {"station", "station sta stn stationid stationcode stationname stacode"},
      {"event", "event evid evt eventid eventname eventno"},
      {"phase", "phase pha phs phasetype phasename phasehint"},
      {"latitude", "latitude lat stla stationlatitude stationlat stalat"},
      {"longitude", "longitude lon long lng stlo stationlongitude stationlon stalon"},
      {"elevation", "stel stationelevation stationelev staelev"},
      {"x", "stationx stax"},
      {"y", "stationy stay"},
      {"z", "stationz staz"}};
  std::map<std::string, std::string> names;
  for (const auto& [axis, spellings] : axes) {
    for (const std::string& word : words_in(spellings)) {
      names[word] = axis;
      for (const auto& [end, prefixes] : ends) {
        for (const std::string& prefix : words_in(prefixes)) {
          // A letter and a short word make other words, such as "salt" and "depths".
          if (prefix.size() > 1 || word != "alt") names[prefix + word] = end + "_" + axis;
          if (prefix.size() > 1 || word.size() == 1) names[word + prefix] = end + "_" + axis;
        }
      }
    }
  }
  for (const auto& [standard, spellings] : others) {
    for (const std::string& word : words_in(spellings)) names[word] = standard;
  }
  return names;
}

// "km/s" for "km s-1", and "g/cm3" for "g cm-3", as the CF conventions write them.
std::string as_quotient(std::string_view spelling) {
  std::string text(spelling);
  const std::size_t space = text.find(' '), minus = text.rfind('-');
  if (space == text.npos || minus == text.npos || minus < space || minus + 2 != text.size())
    return text;
  text[space] = '/';
  if (text.back() == '1') text.pop_back();
  return text;
}

// Not an index, as in velocity[12,3] or hypocentre['54'].
bool may_be_unit(std::string_view text) {
  return !text.empty() && text[0] != '\'' &&
         text.find_first_not_of("0123456789, ") != std::string_view::npos &&
         text.find(",'") == std::string_view::npos;
}

}  // namespace

const Unit* find_unit(std::string_view spelling) {
  static const auto units = [] {
    std::map<std::string, const Unit*> all;
    for (const SpelledUnit& each : spelled_units()) {
      all[folded(each.unit.name)] = &each.unit;
      for (const std::string& other : words_in(each.other_spellings)) all[other] = &each.unit;
    }
    return all;
  }();
  // "ms-1" is left unknown, and "m s" is no millisecond.
  if (folded(spelling) == "ms" && spelling.find(' ') != std::string_view::npos) return nullptr;
  std::string key = folded(as_quotient(spelling));
  for (const char* micro : {"\u00B5", "\u03BC", "\u039C"}) boost::replace_all(key, micro, "u");
  boost::replace_all(key, "\u00B2", "2");
  boost::replace_all(key, "\u00B3", "3");
  const auto found = units.find(key);
  return found == units.end() ? nullptr : found->second;
}

const Unit* find_meant_unit(std::string_view spelling) {
  const Unit* unit = find_unit(spelling);
  if (!unit) return nullptr;
  std::string letters(spelling);
  std::erase_if(letters, [](char c) { return c == ' ' || c == '/'; });
  // Siemens. Logs write slownesses as US/M and uS/ft, which are no conductivities.
  if (unit->quantity == Quantity::slowness && letters.find("Sm") != letters.npos) return nullptr;
  // The megametre, the millipascal, the picoampere and universal time.
  static const auto others = words_in("Mm mPa pA UT");
  return std::ranges::count(others, letters) > 0 ? nullptr : unit;
}

const Unit& standard_unit(Quantity quantity) {
  const auto measures = [&](const SpelledUnit& each) { return each.unit.quantity == quantity; };
  return std::ranges::find_if(spelled_units(), measures)->unit;
}

bool looks_like_unit(std::string_view cell) {
  if (cell.starts_with('(') || cell.starts_with('[') || find_unit(cell)) return true;
  static const auto others = words_in("deg degree degrees \u00B0 % hz utc rad si ohmm unit units");
  return std::ranges::count(others, folded(cell)) > 0;
}

std::string standard_name(std::string_view name) {
  static const auto names = list_standard_names();
  const auto found = names.find(folded(name));
  return found == names.end() ? "" : found->second;
}

Quantity quantity_of(std::string_view standard) {
  if (standard == "time") return Quantity::time;
  const std::string_view axis = standard.substr(standard.find('_') + 1);
  const bool is_length = axis == "x" || axis == "y" || axis == "z" || axis == "elevation";
  return is_length ? Quantity::length : Quantity::other;
}

Heading split_heading(std::string_view heading) {
  std::string spelled(heading);
  boost::replace_all(spelled, "\uFF08", "(");
  boost::replace_all(spelled, "\uFF09", ")");
  std::ranges::replace(spelled, '\n', ' ');
  const std::string_view text = trimmed(spelled);
  if (text.ends_with(')') || text.ends_with(']')) {
    const std::size_t open = text.rfind(text.back() == ')' ? '(' : '[');
    if (open == std::string_view::npos || open == 0) return {std::string(text)};
    std::string_view unit = trimmed(text.substr(open + 1, text.size() - open - 2));
    if (unit.starts_with("in ")) unit.remove_prefix(3);
    if (!may_be_unit(unit)) return {std::string(text)};
    return {std::string(trimmed(text.substr(0, open))), std::string(unit)};
  }
  for (const std::string_view mark : {" in ", "/", ",", "_", " "}) {
    const std::size_t at = mark == "/" ? text.find(mark) : text.rfind(mark);
    if (at == std::string_view::npos || at == 0) continue;
    const std::string_view name = trimmed(text.substr(0, at));
    const std::string_view spelling = trimmed(text.substr(at + mark.size()));
    const Unit* unit = find_unit(spelling);
    if (!unit) continue;
    // Without brackets, only a unit that suits a known name is one: x_min is a least x, t_s the
    // time of an S wave, and x_s a source's x.
    const std::string standard = standard_name(name);
    const bool suits = standard == "sigma" || quantity_of(standard) == unit->quantity;
    const bool is_word = mark == "_" || mark == " ";
    const bool doubtful = unit->name == "min" || unit->name == "h" || folded(text) == "ts";
    if (is_word ? !suits || doubtful : !suits && mark != " in " && spelling.size() == 1) continue;
    return {std::string(name), std::string(spelling), mark == "_"};
  }
  return {std::string(text)};
}

}  // namespace geoplumb::tables
