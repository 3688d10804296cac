// Dates from tick counts and back. lib/time/calendars.ts has the same rules for single values.
#pragma once

#include <cstdint>

#include "kernels/view.h"

namespace xb {

constexpr int64_t kMissingTime = INT64_MIN;

// In the order of CALENDARS in lib/nd/dtype.ts.
enum class Calendar { kStandard, kProleptic, kJulian, kNoLeap, kAllLeap, k360Day };

// In the order of TIME_FIELDS in lib/time/fields.ts.
enum class TimeField {
  kYear,
  kMonth,
  kDay,
  kHour,
  kMinute,
  kSecond,
  kMicrosecond,
  kNanosecond,
  kDayOfYear,
  kDayOfWeek,
  kQuarter,
  kDaysInMonth,
  kDaysInYear,
  kMonthNumber,
  kTimeOfDay
};

struct Clock {
  Calendar calendar;
  int64_t ticks_per_second;
};

// A missing time gives kMissingTime.
void time_field(const View& ticks, Clock clock, TimeField field, const View& out);

// Months count from January of year 0, and a day of -1 is the month's last. A date that the
// calendar lacks gives kMissingTime.
void compose_times(const View& months, const View& days, const View& time_of_day, Clock clock,
                   const View& out);

}  // namespace xb
