#include "binding/registry.h"
#include "kernels/calendar.h"
#include "kernels/time_units.h"

namespace xb {
namespace {

Clock read_clock(Arguments& args) {
  const Calendar calendar = args.choice("calendar", Calendar::k360Day);
  return {calendar, args.integer("ticksPerSecond", 1000000, 1000000000)};
}

// An int64 arrives as its high and low 32 bits, since a JavaScript number cannot hold it.
int64_t read_int64(Arguments& args, const char* name) {
  const int64_t high = args.integer(name, INT32_MIN, INT32_MAX);
  return high * (int64_t{1} << 32) + args.integer(name, 0, UINT32_MAX);
}

TimeScale read_scale(Arguments& args) {
  const int64_t step = read_int64(args, "step");
  require(step > 0, ErrorKind::kArgument, "step must be positive");
  return {step, read_int64(args, "epoch")};
}

View read_like(Arguments& args, const char* name, const View& out) {
  const View view = args.view(name, kInt64);
  require_same_shape(view, out, name);
  return view;
}

}  // namespace

XB_KERNEL(timeField) {
  const View out = args.output("out", kInt64);
  const View ticks = read_like(args, "times", out);
  const Clock clock = read_clock(args);
  const TimeField field = args.choice("field", TimeField::kTimeOfDay);
  return [=] { time_field(ticks, clock, field, out); };
}

XB_KERNEL(composeTimes) {
  const View out = args.output("out", kInt64);
  const View months = read_like(args, "months", out);
  const View days = read_like(args, "days", out);
  const View time_of_day = read_like(args, "timeOfDay", out);
  const Clock clock = read_clock(args);
  return [=] { compose_times(months, days, time_of_day, clock, out); };
}

XB_KERNEL(decodeTimes) {
  const View out = args.output("out", kInt64);
  const View numbers = args.real_view("numbers");
  require_same_shape(numbers, out, "numbers");
  const TimeScale scale = read_scale(args);
  const DecodeRules rules = {args.flag("snap"), args.flag("lenient")};
  return [=] { decode_times(numbers, scale, rules, out); };
}

XB_KERNEL(encodeTimes) {
  const View out = args.output("out");
  if (out.dtype != kInt64) require_dtype(out, kFloat64, "out");
  const View ticks = read_like(args, "times", out);
  const TimeScale scale = read_scale(args);
  return [=] { encode_times(ticks, scale, out); };
}

}  // namespace xb
