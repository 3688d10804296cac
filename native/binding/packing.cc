#include "kernels/packing.h"

#include <cmath>
#include <cstdio>
#include <limits>
#include <string>

#include "binding/registry.h"

namespace xb {
namespace {

View packed_list(Arguments& args, const char* name) {
  const View list = args.view(name);
  require_ndim(list, 1, name);
  require(list.shape[0] <= 1 || list.strides[0] == 1, ErrorKind::kArgument,
          "A list of fill values or letters must be packed");
  return list;
}

struct PackingRow {
  RowFunction function;
  DType result;
  double least, beyond;
};

PackingRow packing_row(DType stored) {
  const PackingKernels& rows = active_packing_kernels();
  if (stored == kFloat32) {
    // From here on a float64 rounds to an infinite float32.
    const double beyond = 0x1p128 - 0x1p103;
    return {rows.pack_float32, stored, std::nextafter(-beyond, 0.0), beyond};
  }
  if (stored == kFloat64) {
    using Limits = std::numeric_limits<double>;
    return {rows.pack_float64, stored, Limits::lowest(), Limits::infinity()};
  }
  if (stored == kInt64) return {rows.pack_int64, stored, -0x1p63, 0x1p63};
  if (stored == kUint64) return {rows.pack_uint64, stored, 0, 0x1p64};
  const double span = std::ldexp(1.0, static_cast<int>(8 * kItemSize[stored]));
  const double least = stored >= kUint8 ? 0 : -span / 2;
  return {rows.pack_whole, kFloat64, least, least + span};
}

}  // namespace

// Compares in the dtype of `fills`, and scales in that of `out`.
XB_KERNEL(unpackValues) {
  const View stored = args.real_view("stored");
  const View out = args.output("out");
  const View fills = packed_list(args, "fills");
  const double scale = args.number("scale");
  const double offset = args.number("offset");
  require_same_shape(stored, out, "stored");
  const RowFunction row = active_packing_kernels().unpack[fills.dtype][out.dtype == kFloat64];
  require(row != nullptr && is_float(out.dtype), ErrorKind::kDType,
          "Unpacking needs a float for out, and a float or 64-bit integer for fills");
  return [=] {
    const Unpacking unpacking{scale, offset, fills.data, fills.shape[0]};
    const MapInput input{&stored, fills.dtype};
    map_elements(row, out.dtype, out, &input, 1, &unpacking);
  };
}

// `fill` holds one value or none. `complaint` ends the message about a value that does not fit.
XB_KERNEL(packValues) {
  const View values = args.real_view("values");
  const View out = args.output("out");
  const View fill = packed_list(args, "fill");
  const double scale = args.number("scale");
  const double offset = args.number("offset");
  const View complaint = packed_list(args, "complaint");
  require_same_shape(values, out, "values");
  require(is_real(out.dtype) && out.dtype != kBool, ErrorKind::kDType,
          "Packing needs an integer or a float for out");
  const PackingRow row = packing_row(out.dtype);
  require_dtype(fill, row.result, "fill");
  require_dtype(complaint, kUint8, "complaint");
  return [=] {
    Misfit misfit;
    const void* const fill_value = fill.shape[0] > 0 ? fill.data : nullptr;
    const Packing packing{scale, offset, row.least, row.beyond, fill_value, &misfit};
    const MapInput input{&values, kFloat64};
    map_elements(row.function, row.result, out, &input, 1, &packing);
    if (!misfit.found) return;
    char number[32] = "NaN";
    if (!std::isnan(misfit.value)) std::snprintf(number, sizeof number, "%.10g", misfit.value);
    const std::string ending(complaint.data, complaint.data + complaint.shape[0]);
    throw Error(ErrorKind::kDType, std::string("The value ") + number + ending);
  };
}

}  // namespace xb
