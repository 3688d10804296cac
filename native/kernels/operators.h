#pragma once

#include "kernels/dtype.h"
#include "kernels/map.h"
#include "runtime/target.h"

namespace xb {

// In the order of the lists in lib/nd/operators.ts.
// clang-format off
enum UnaryOp : int {
  kNeg, kAbs, kSign, kSquare, kNot, kFloor, kCeil, kTrunc, kRint,
  kIsNull, kNotNull, kIsInf, kIsFinite, kConj,
  kSqrt, kCbrt, kExp, kExpm1, kLog, kLog2, kLog10, kLog1p,
  kSin, kCos, kTan, kArcsin, kArccos, kArctan,
  kSinh, kCosh, kTanh, kArcsinh, kArccosh, kArctanh, kDeg2rad, kRad2deg,
  kUnaryOpCount
};

enum BinaryOp : int {
  kAdd, kSub, kMul, kDiv, kFloorDiv, kMod, kFmod, kPow,
  kMinimum, kMaximum, kFmin, kFmax, kArctan2, kHypot,
  kAnd, kOr, kXor, kLeftShift, kRightShift,
  kEq, kNe, kLt, kLe, kGt, kGe,
  kBinaryOpCount
};
// clang-format on

static constexpr bool gives_bool(UnaryOp op) { return op >= kIsNull && op <= kIsFinite; }
static constexpr bool gives_bool(BinaryOp op) { return op >= kEq; }

// Null where the operator does not apply to the dtype.
struct RowsByDType {
  RowFunction of[kDTypeCount];
};

struct UnaryKernels {
  RowsByDType op[kUnaryOpCount];
};
XB_DECLARE_KERNELS(UnaryKernels, unary_kernels)

struct BinaryKernels {
  RowsByDType op[kBinaryOpCount];
  // Inputs: a bool condition and the two choices.
  RowsByDType where;
};
XB_DECLARE_KERNELS(BinaryKernels, binary_kernels)

}  // namespace xb
