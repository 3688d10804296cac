// The operators on which JavaScript and NumPy disagree, with JavaScript's answers.
#pragma once

#include "kernels/map.h"
#include "runtime/target.h"

namespace xb {

// In the order of lib/nd/javascript.ts. All read two doubles and write one.
enum class JsOp { kAnd, kOr, kNot, kRound, kMin, kMax, kPow, kLeft, kRight, kUnsignedRight };

struct JavaScriptKernels {
  RowFunction op[static_cast<int>(JsOp::kUnsignedRight) + 1];
};
XB_DECLARE_KERNELS(JavaScriptKernels, javascript_kernels)

}  // namespace xb
