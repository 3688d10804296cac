#include "kernels/javascript.h"
#include "kernels/convert.simd.h"
#include "kernels/scalar_math.simd.h"

namespace xb::XB_TARGET {
namespace {

XB_INLINE bool truthy(double x) { return x < 0 || x > 0; }

double both(double a, double b) { return truthy(a) ? b : a; }
double either(double a, double b) { return truthy(a) ? a : b; }
double negation(double a, double) { return !truthy(a); }

// Halves go up. Adding 0.5 first would round 0.49999999999999994 wrongly.
double nearest(double a, double) {
  const double above = math::ceil(a);
  return above - 0.5 > a ? above - 1 : above;
}

// Between 0 and -0, the sign bits decide.
double least(double a, double b) {
  if (a == b) return bit_cast<double>(bit_cast<uint64_t>(a) | bit_cast<uint64_t>(b));
  return a != a ? a : lesser(a, b);
}
double greatest(double a, double b) { return -least(-a, -b); }

double power(double a, double b) {
  const bool undefined = math::fabs(a) == 1 && !(math::fabs(b) < kInfinity<double>);
  return undefined ? kNaN<double> : math::pow(a, b);
}

XB_INLINE uint32_t places(double b) { return convert<uint32_t>(b) & 31; }
double left(double a, double b) { return static_cast<int32_t>(convert<uint32_t>(a) << places(b)); }
double right(double a, double b) { return convert<int32_t>(a) >> places(b); }
double unsigned_right(double a, double b) { return convert<uint32_t>(a) >> places(b); }

template <double (*Apply)(double, double)>
void row(void* to, const void* const* inputs, int64_t count, const void*) {
  double* out = static_cast<double*>(to);
  const double* a = static_cast<const double*>(inputs[0]);
  const double* b = static_cast<const double*>(inputs[1]);
  XB_INDEPENDENT
  for (int64_t i = 0; i < count; i++) out[i] = Apply(a[i], b[i]);
}

}  // namespace

constexpr JavaScriptKernels javascript_kernels = {
    {row<both>, row<either>, row<negation>, row<nearest>, row<least>, row<greatest>, row<power>,
     row<left>, row<right>, row<unsigned_right>}};

}  // namespace xb::XB_TARGET
