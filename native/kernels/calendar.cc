#include "kernels/calendar.h"

#include <algorithm>

#include "kernels/error.h"
#include "kernels/map.h"

namespace xb {
namespace {

// Here the year before 1 is 0 in every calendar.
struct Date {
  int64_t year, month, day;
};

// 1582-10-15, the first Gregorian day of the standard calendar.
constexpr int64_t kReformDay = -141427;
// Far past the range of any tick count, and small enough that day counts cannot overflow.
constexpr int64_t kMaxMonths = int64_t{1} << 40;
constexpr int64_t kDaysBefore[13] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};

int64_t floor_div(int64_t a, int64_t b) { return a / b - (a % b < 0); }
int64_t floor_mod(int64_t a, int64_t b) { return a % b + (a % b < 0 ? b : 0); }

bool is_leap(int64_t year, Calendar calendar) {
  if (calendar >= Calendar::kNoLeap) return calendar == Calendar::kAllLeap;
  const bool julian =
      calendar == Calendar::kJulian || (calendar == Calendar::kStandard && year < 1583);
  return year % 4 == 0 && (julian || year % 100 != 0 || year % 400 == 0);
}

// `month` may be 13, for the length of the year.
int64_t days_before(int64_t year, int64_t month, Calendar calendar) {
  if (calendar == Calendar::k360Day) return 30 * (month - 1);
  return kDaysBefore[month - 1] + (month > 2 && is_leap(year, calendar));
}

int64_t last_day(int64_t year, int64_t month, Calendar calendar) {
  return days_before(year, month + 1, calendar) - days_before(year, month, calendar);
}

// The day number of 1 January. The standard calendar counts its early years as Julian ones, from
// the Gregorian 1970-01-01.
int64_t year_start(int64_t year, Calendar calendar) {
  const int64_t plain = 365 * (year - 1970);
  if (calendar == Calendar::kNoLeap) return plain;
  if (calendar == Calendar::kAllLeap) return 366 * (year - 1970);
  if (calendar == Calendar::k360Day) return 360 * (year - 1970);
  const int64_t julian = plain + floor_div(year - 1, 4) - 492;
  if (calendar == Calendar::kJulian) return julian;
  if (calendar == Calendar::kStandard && year < 1583) return julian + 13;
  return julian - floor_div(year - 1, 100) + floor_div(year - 1, 400) + 15;
}

Date date_of(int64_t days, Calendar calendar) {
  if (calendar == Calendar::kStandard && days >= kReformDay) calendar = Calendar::kProleptic;
  constexpr double kYearLength[] = {365.25, 365.2425, 365.25, 365, 366, 360};
  int64_t year = 1970 + static_cast<int64_t>(days / kYearLength[static_cast<int>(calendar)]);
  while (year_start(year, calendar) > days) year--;
  while (year_start(year + 1, calendar) <= days) year++;
  const int64_t elapsed = days - year_start(year, calendar);
  int64_t month = elapsed / 31 + 1;
  if (days_before(year, month + 1, calendar) <= elapsed) month++;
  return {year, month, elapsed - days_before(year, month, calendar) + 1};
}

int64_t day_number(Date date, Calendar calendar) {
  if (date.day < 1 || date.day > last_day(date.year, date.month, calendar)) {
    return kMissingTime;
  }
  const int64_t days =
      year_start(date.year, calendar) + days_before(date.year, date.month, calendar) + date.day - 1;
  if (calendar != Calendar::kStandard || date.year != 1582 || days < kReformDay) return days;
  return days < kReformDay + 10 ? kMissingTime : days - 10;
}

int64_t date_field(int64_t days, Calendar calendar, TimeField field) {
  // The weekday of 1970-01-01 in each calendar, from Monday, as cftime has it.
  constexpr int64_t kFirstWeekday[] = {3, 3, 2, 3, 6, 2};
  if (field == TimeField::kDayOfWeek) {
    return floor_mod(days + kFirstWeekday[static_cast<int>(calendar)], 7);
  }
  const auto [year, month, day] = date_of(days, calendar);
  const bool skips_zero = calendar == Calendar::kStandard || calendar == Calendar::kJulian;
  const bool reformed = calendar == Calendar::kStandard && year == 1582 && month == 10;
  switch (field) {
    case TimeField::kYear:
      return year - (skips_zero && year < 1);
    case TimeField::kMonth:
      return month;
    case TimeField::kDayOfYear:
      return days - year_start(year, calendar) + 1;
    case TimeField::kQuarter:
      return (month + 2) / 3;
    case TimeField::kDaysInMonth:
      return last_day(year, month, calendar) - (reformed ? 10 : 0);
    case TimeField::kDaysInYear:
      return year_start(year + 1, calendar) - year_start(year, calendar);
    case TimeField::kMonthNumber:
      return 12 * year + month - 1;
    default:
      return day;
  }
}

int64_t field_of(int64_t ticks, Clock clock, TimeField field) {
  const int64_t second = clock.ticks_per_second;
  const int64_t time = floor_mod(ticks, 86400 * second);
  switch (field) {
    case TimeField::kHour:
      return time / (3600 * second);
    case TimeField::kMinute:
      return time / (60 * second) % 60;
    case TimeField::kSecond:
      return time / second % 60;
    case TimeField::kMicrosecond:
      return time % second * 1000000 / second;
    case TimeField::kNanosecond:
      return time % second * 1000000000 / second % 1000;
    case TimeField::kTimeOfDay:
      return time;
    default:
      return date_field(floor_div(ticks, 86400 * second), clock.calendar, field);
  }
}

struct FieldJob {
  Clock clock;
  TimeField field;
};

void field_row(void* out, const void* const* inputs, int64_t count, const void* parameters) {
  const FieldJob job = *static_cast<const FieldJob*>(parameters);
  for (int64_t i = 0; i < count; i++) {
    const int64_t ticks = static_cast<const int64_t*>(inputs[0])[i];
    static_cast<int64_t*>(out)[i] =
        ticks == kMissingTime ? ticks : field_of(ticks, job.clock, job.field);
  }
}

int64_t compose(int64_t months, int64_t day, int64_t time, Clock clock) {
  if (months == kMissingTime || day == kMissingTime || time == kMissingTime) return kMissingTime;
  months = std::clamp(months, -kMaxMonths, kMaxMonths);
  Date date = {floor_div(months, 12), floor_mod(months, 12) + 1, day};
  if (day == -1) date.day = last_day(date.year, date.month, clock.calendar);
  const int64_t days = day_number(date, clock.calendar);
  if (days == kMissingTime) return days;
  const __int128 ticks = static_cast<__int128>(days) * (86400 * clock.ticks_per_second) + time;
  if (ticks <= INT64_MIN || ticks > INT64_MAX) {
    throw Error(ErrorKind::kDType, "A date is outside the range of its datetime type");
  }
  return static_cast<int64_t>(ticks);
}

void compose_row(void* out, const void* const* inputs, int64_t count, const void* parameters) {
  const Clock clock = *static_cast<const Clock*>(parameters);
  const auto part = [&](int k, int64_t i) { return static_cast<const int64_t*>(inputs[k])[i]; };
  for (int64_t i = 0; i < count; i++) {
    static_cast<int64_t*>(out)[i] = compose(part(0, i), part(1, i), part(2, i), clock);
  }
}

}  // namespace

void time_field(const View& ticks, Clock clock, TimeField field, const View& out) {
  const FieldJob job = {clock, field};
  const MapInput input = {&ticks, kInt64};
  map_elements(field_row, kInt64, out, &input, 1, &job);
}

void compose_times(const View& months, const View& days, const View& time_of_day, Clock clock,
                   const View& out) {
  const MapInput inputs[] = {{&months, kInt64}, {&days, kInt64}, {&time_of_day, kInt64}};
  map_elements(compose_row, kInt64, out, inputs, 3, &clock);
}

}  // namespace xb
