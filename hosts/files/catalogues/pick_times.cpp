#include "hosts/files/catalogues/pick_times.hpp"

#include <algorithm>
#include <cmath>

#include "hosts/files/catalogues/columns.hpp"
#include "hosts/files/csv.hpp"

namespace geoplumb {
namespace {

using Instants = std::vector<std::optional<Instant>>;
// In seconds ahead of UTC; nothing where a cell names no zone.
using WrittenZones = std::vector<std::optional<int>>;

// As seconds since 1970, these span the years 1973 to 2103.
constexpr double earliest_posix_time = 1e8, latest_posix_time = 4.2e9;
// Beside a date, a greater number may as well be hhmmss as seconds.
constexpr double longest_travel_time = 600;

bool is_missing_time(const std::string& cell) {
  const std::optional<double> number = parse_number(cell);
  return cell == "NaT" || (number && std::isnan(*number));
}

// One date whose day is above 12 settles the order of all.
DateOrder settle_date_order(const std::vector<std::optional<WrittenTime>>& times,
                            DateOrder stated) {
  if (stated != DateOrder::unknown) return stated;
  for (const std::optional<WrittenTime>& time : times) {
    if (!time || !time->year_is_last) continue;
    if (time->first > 12) return DateOrder::day_first;
    if (time->second > 12) return DateOrder::month_first;
  }
  return stated;
}

struct WrittenColumn {
  WrittenColumn(const Value& column, DateOrder stated) {
    std::vector<std::optional<WrittenTime>> times(column.size());
    for (Index row = 0; row < column.size(); ++row) {
      const std::string cell = text_in(&column, row);
      if (is_missing_time(cell)) continue;
      times[row] = parse_written_time(cell);
      if (times[row]) continue;
      refuse_cell(column, row,
                  "is not a date or a time.\nWrite it as in 2024-02-01T12:30:05.25Z, with four "
                  "digits for the year.");
    }
    const DateOrder order = settle_date_order(times, stated);
    std::optional<bool> dated;
    for (Index row = 0; row < column.size(); ++row) {
      const std::optional<WrittenTime>& time = times[row];
      std::optional<Instant>& instant = instants.emplace_back();
      zones.push_back(time ? time->zone : std::nullopt);
      if (!time) continue;
      if (dated.value_or(time->has_date()) != time->has_date())
        refuse_cell(column, row, "is unlike the cells above it: some have a date, and some none.");
      dated = has_dates = time->has_date();
      has_times_of_day = has_times_of_day || time->time_of_day;
      const std::optional<Instant> day = has_dates ? time->date(order) : Instant{};
      if (!day && time->year_is_last && order == DateOrder::unknown) {
        refuse_cell(column, row,
                    "may have the day or the month first.\nSay which, with \"date_order\": \"dmy\" "
                    "or \"mdy\".");
      }
      if (!day) refuse_cell(column, row, "is not a day of the calendar.\nCorrect the date.");
      instant = *day + time->time_of_day.value_or(0);
    }
  }

  Instants instants;  // a time of day alone is on the first day of 1970
  WrittenZones zones;
  bool has_dates = false, has_times_of_day = false;
};

// Adds a column's numbers, each `unit` seconds long.
void add_spans(Instants& instants, const Value* column, double unit) {
  if (!column) return;
  for (Index row = 0; row < column->size(); ++row) {
    const double span = unit * number_in(column, row);
    if (std::abs(span) > latest_posix_time) {
      refuse_cell(*column, row,
                  "is too great for a time in seconds.\nWrite times as in 2024-02-01T12:30:05.25Z, "
                  "or convert them with \"scale\".");
    }
    std::optional<Instant>& instant = instants[row];
    instant = instant && !std::isnan(span) ? std::optional(*instant + span) : std::nullopt;
  }
}

// A date may come with a time of day of its own, which must not count twice. Its day is the one in
// its own zone, which also holds for a time that names none.
void drop_times_of_day(WrittenColumn& dates, const Value& column, const WrittenZones& time_zones) {
  constexpr std::int64_t day = 86400;
  for (Index row = 0; row < column.size(); ++row) {
    std::optional<Instant>& date = dates.instants[row];
    if (!date) continue;
    const std::optional<int> own = dates.zones[row], other = time_zones[row];
    if (own && other && *own != *other) {
      refuse_cell(column, row,
                  "is in another zone than the time beside it, so the day is in doubt.\nWrite both "
                  "in one zone.");
    }
    const std::int64_t local = date->seconds + own.value_or(0);
    date = Instant{local - (local % day + day) % day - (other ? 0 : own.value_or(0))};
  }
}

// From a column "date", or from "year", "month" and "day". Empty if there are none.
// `time_zones` are those of the times of day that will be added; null if none will be.
Instants read_pick_dates(const Value& table, DateOrder order, const WrittenZones* time_zones) {
  if (const Value* date = table.part("date")) {
    WrittenColumn written(*date, order);
    if (written.has_dates) {
      if (time_zones) drop_times_of_day(written, *date, *time_zones);
      return std::move(written.instants);
    }
  }
  const Value *year = table.part("year"), *month = table.part("month"), *day = table.part("day");
  Instants dates;
  for (Index row = 0; year && month && day && row < table.size(); ++row) {
    if (number_in(year, row) < 100) refuse_cell(*year, row, "is not a year of four digits.");
    dates.push_back(
        Instant::midnight(number_in(year, row), number_in(month, row), number_in(day, row)));
    if (!dates.back()) refuse_cell(*day, row, "is not a day of that year and month.");
  }
  return dates;
}

double greatest_number_in(const Value& column) {
  double greatest = 0;
  for (Index row = 0; row < column.size(); ++row)
    greatest = std::fmax(greatest, number_in(&column, row));
  return greatest;
}

// Null if the table has none of them.
const Value* first_column_of(const Value& table, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const Value* column = table.part(name)) return column;
  }
  return nullptr;
}

}  // namespace

bool holds_written_times(const Value* column) {
  for (Index row = 0; column && row < column->size(); ++row) {
    const std::string cell = text_in(column, row);
    if (!is_missing_time(cell)) return !parse_number(cell) && parse_written_time(cell);
  }
  return false;
}

PickTimes::PickTimes(const Value& table, const CatalogueOptions& options) {
  const Value *time = table.part("time"), *origin = table.part("origin_time");
  const Value* second = first_column_of(table, {"second", "seconds"});
  const Instants zeros(table.size(), Instant{});
  const bool origins_are_written = holds_written_times(origin);
  bool origins_have_dates = false;
  if (origins_are_written) {
    WrittenColumn written(*origin, options.date_order);
    origins = std::move(written.instants);
    origins_have_dates = written.has_dates;
  }
  const auto settle = [&](Kind found, const char* words) {
    kind = found;
    reading = words;
  };
  const auto has_text = [](const Value* column) {
    if (!column || column->first_text_row < 0) return false;
    const std::string cell = text_in(column, column->first_text_row);
    return cell.find(':') != std::string::npos || holds_written_times(column);
  };

  if (has_text(time)) {
    WrittenColumn written(*time, options.date_order);
    if (!written.has_times_of_day) refuse_cell(*time, 0, "is a date without a time of day.");
    arrivals = std::move(written.instants);
    const Instants dates =
        written.has_dates ? Instants() : read_pick_dates(table, options.date_order, &written.zones);
    for (std::size_t row = 0; row < dates.size(); ++row) {
      const std::optional<Instant>&date = dates[row], clock = arrivals[row];
      arrivals[row] = date && clock
                          ? std::optional(Instant{date->seconds + clock->seconds, clock->fraction})
                          : std::nullopt;
    }
    if (written.has_dates || !dates.empty()) {
      settle(Kind::utc, "dates and times");
    } else {
      settle(Kind::time_of_day, "times of day");
    }
  } else if ((second && (!time || table.part("minute"))) || (time && table.part("minute"))) {
    const Value* hour = first_column_of(table, {"hour", "hours", "hr"});
    const Value* minute = first_column_of(table, {"minute", "minutes", "min"});
    if (hour && !minute && second && greatest_number_in(*second) <= 60) {
      refuse_cell(*hour, 0,
                  "is an hour, but there is no column \"minute\".\nName it with \"columns\".");
    }
    const WrittenZones unstated(table.size());
    arrivals = read_pick_dates(table, options.date_order, hour ? &unstated : nullptr);
    settle(arrivals.empty() ? Kind::time_of_day : Kind::utc, "hours, minutes and seconds");
    if (arrivals.empty()) arrivals = zeros;
    add_spans(arrivals, hour, 3600);
    add_spans(arrivals, minute, 60);
    add_spans(arrivals, second ? second : time, 1);
    // Such columns beside a time of its own date the event, not the pick.
    if (second && time) {
      origins = arrivals;
      add_spans(arrivals, time, 1);
      reading = "seconds after the time in the other columns";
    }
  } else if (time) {
    const double greatest = greatest_number_in(*time);
    arrivals = zeros;
    if (greatest > earliest_posix_time) {
      settle(Kind::utc, "seconds since 1970");
    } else if (origins_have_dates) {
      settle(Kind::utc, "seconds after the origin time");
      arrivals = origins;
    } else if (options.clock == CatalogueOptions::Clock::instant) {
      settle(Kind::utc, "seconds after the clock's zero");
      arrivals.assign(table.size(), options.clock_zero);
    } else if (greatest > longest_travel_time && (table.part("date") || table.part("day"))) {
      refuse_cell(*time, 0,
                  "is a bare number beside a date.\nWrite it as hh:mm:ss, or if it counts seconds "
                  "from midnight, rename the column to \"second\".");
    } else {
      settle(Kind::numbers, "seconds");
    }
    add_spans(arrivals, time, 1);
  }
  origins_lack_days = origins_are_written &&
                      (kind == Kind::time_of_day || (kind == Kind::utc && !origins_have_dates));
  if (origin && !origins_are_written && options.clock == CatalogueOptions::Clock::origin) {
    origins = zeros;
    add_spans(origins, origin, 1);
  }
}

}  // namespace geoplumb
