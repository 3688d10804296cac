#include "kernels/packing.h"

#include "simd/vec.h"

namespace xb::XB_TARGET {
namespace {

template <class In, class Out>
void unpack_row(void* to, const void* const* inputs, int64_t count, const void* parameters) {
  const Unpacking& unpacking = *static_cast<const Unpacking*>(parameters);
  const In* in = static_cast<const In*>(inputs[0]);
  const In* fills = static_cast<const In*>(unpacking.fills);
  Out* out = static_cast<Out*>(to);
  const Out scale = static_cast<Out>(unpacking.scale), offset = static_cast<Out>(unpacking.offset);
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) out[i] = static_cast<Out>(in[i]) * scale + offset;
  // The row is still in the cache.
  for (int64_t k = 0; k < unpacking.fill_count; k++) {
    const In fill = fills[k];
    XB_INDEPENDENT
    for (int64_t i = 0; i < count; i++) out[i] = in[i] == fill ? kNaN<Out> : out[i];
  }
}

template <class Out, bool Whole>
struct Packer {
  double scale, offset, least, beyond;
  bool has_fill;
  Out fill;

  // Sets `fits` to false for a value out of range, or one that would read back as missing.
  XB_INLINE Out operator()(double value, bool& fits) const {
    double packed = (value - offset) / scale;
    if constexpr (Whole) packed = __builtin_rint(packed);
    const bool missing = value != value;
    const bool special = !Whole & !(__builtin_fabs(value) < kInfinity<double>);
    const bool inside = ((packed >= least) & (packed < beyond)) | special;
    const Out stored = static_cast<Out>(inside ? packed : 0);
    // Data may hold the fill value itself, to mean missing, as long as packing leaves it alone.
    const bool changed = Whole ? packed != value : (scale != 1) | (offset != 0);
    const bool masked = has_fill & (stored == fill) & changed;
    fits = (missing & has_fill) | (inside & !masked);
    return (missing & has_fill) ? fill : stored;
  }
};

template <class Out, bool Whole>
void pack_row(void* to, const void* const* inputs, int64_t count, const void* parameters) {
  const Packing& packing = *static_cast<const Packing*>(parameters);
  const bool has_fill = packing.fill != nullptr;
  const Packer<Out, Whole> pack{
      packing.scale,  packing.offset, packing.least,
      packing.beyond, has_fill,       has_fill ? *static_cast<const Out*>(packing.fill) : Out{}};
  const double* in = static_cast<const double*>(inputs[0]);
  Out* out = static_cast<Out*>(to);
  int64_t misfits = 0;
  bool fits;
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) {
    out[i] = pack(in[i], fits);
    misfits += !fits;
  }
  if (misfits == 0 || __atomic_exchange_n(&packing.misfit->found, 1, __ATOMIC_RELAXED)) return;
  for (int64_t i = count - 1; i >= 0; i--) {
    pack(in[i], fits);
    if (!fits) packing.misfit->value = in[i];
  }
}

template <int D>
constexpr void add_unpack(PackingKernels& table) {
  table.unpack[D][0] = unpack_row<Element<D>, float>;
  table.unpack[D][1] = unpack_row<Element<D>, double>;
}

constexpr PackingKernels make_table() {
  PackingKernels table{{},
                       pack_row<double, true>,
                       pack_row<int64_t, true>,
                       pack_row<uint64_t, true>,
                       pack_row<float, false>,
                       pack_row<double, false>};
  add_unpack<kFloat32>(table);
  add_unpack<kFloat64>(table);
  add_unpack<kInt64>(table);
  add_unpack<kUint64>(table);
  return table;
}

}  // namespace

constexpr PackingKernels packing_kernels = make_table();

}  // namespace xb::XB_TARGET
