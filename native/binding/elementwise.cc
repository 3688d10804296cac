#include "binding/registry.h"
#include "kernels/javascript.h"
#include "kernels/map.h"
#include "kernels/operators.h"

namespace xb {
namespace {

View input_like(Arguments& args, const View& out, const char* name) {
  const View view = args.view(name);
  require_same_shape(view, out, name);
  return view;
}

RowFunction row_for(const RowsByDType& rows, DType dtype) {
  if (rows.of[dtype] != nullptr) return rows.of[dtype];
  throw Error(ErrorKind::kDType,
              std::string("This operator does not apply to ") + kDTypeName[dtype]);
}

}  // namespace

XB_KERNEL(copy) {
  const View source = args.view("source");
  const View out = args.output("out");
  require_same_shape(source, out, "source");
  return [=] { copy(source, out); };
}

XB_KERNEL(concat) {
  const View out = args.output("out");
  const int axis = static_cast<int>(args.integer("axis", 0, out.ndim - 1));
  std::vector<View> pieces;
  int64_t left = out.shape[axis];
  while (args.has_more()) {
    const View& piece = pieces.emplace_back(args.view("each array"));
    require_ndim(piece, out.ndim, "each array");
    require_axes(piece, 0, out, 0, axis, "each array");
    require_axes(piece, axis + 1, out, axis + 1, out.ndim - axis - 1, "each array");
    left -= piece.shape[axis];
    require(left >= 0, ErrorKind::kShape, "The arrays are longer than out");
  }
  require(left == 0, ErrorKind::kShape, "The arrays do not fill out");
  return [pieces = std::move(pieces), axis, out] { concat(pieces, axis, out); };
}

XB_KERNEL(unary) {
  const auto op = static_cast<UnaryOp>(args.integer("op", 0, kUnaryOpCount - 1));
  const DType working = args.choice("dtype", kComplex128);
  const RowFunction row = row_for(active_unary_kernels().op[op], working);
  const View out = args.output("out");
  const View a = input_like(args, out, "a");
  return [=] {
    const MapInput inputs[] = {{&a, working}};
    map_elements(row, gives_bool(op) ? kBool : working, out, inputs, 1);
  };
}

XB_KERNEL(binary) {
  const auto op = static_cast<BinaryOp>(args.integer("op", 0, kBinaryOpCount - 1));
  const DType working = args.choice("dtype", kComplex128);
  const RowFunction row = row_for(active_binary_kernels().op[op], working);
  const View out = args.output("out");
  const View a = input_like(args, out, "a");
  const View b = input_like(args, out, "b");
  return [=] {
    const MapInput inputs[] = {{&a, working}, {&b, working}};
    map_elements(row, gives_bool(op) ? kBool : working, out, inputs, 2);
  };
}

XB_KERNEL(javascript) {
  const int op = static_cast<int>(args.choice("op", JsOp::kUnsignedRight));
  const View out = args.output("out");
  const View a = input_like(args, out, "a");
  const View b = input_like(args, out, "b");
  return [=] {
    const MapInput inputs[] = {{&a, kFloat64}, {&b, kFloat64}};
    map_elements(active_javascript_kernels().op[op], kFloat64, out, inputs, 2);
  };
}

XB_KERNEL(where) {
  args.integer("op", 0, 0);
  const DType working = args.choice("dtype", kComplex128);
  const View out = args.output("out");
  const View condition = input_like(args, out, "condition");
  const View a = input_like(args, out, "a");
  const View b = input_like(args, out, "b");
  return [=] {
    const MapInput inputs[] = {{&condition, kBool}, {&a, working}, {&b, working}};
    map_elements(active_binary_kernels().where.of[working], working, out, inputs, 3);
  };
}

}  // namespace xb
