// A formula is its shape, then its values up to the end of the call; the last is the result. A term
// has the arguments of the kernel that it stands for, with a dtype in place of `out` and the number
// of an earlier value in place of each input. lib/lazy/run/formula.ts writes them.
#include "kernels/formula.h"

#include <cmath>

#include "binding/registry.h"
#include "kernels/operators.h"
#include "kernels/reduce.h"

namespace xb {
namespace {

// In the order of KINDS in lib/lazy/run/formula.ts.
enum class Kind { kArray, kRandom, kCopy, kUnary, kBinary, kWhere, kUnpack };

constexpr size_t kMaxValues = 256;

class FormulaParser {
 public:
  explicit FormulaParser(Arguments& args) : args_(args) {
    const std::vector<int64_t> sizes = args.integers("shape", 1);
    require(sizes.size() <= kMaxDims, ErrorKind::kShape, "shape has too many axes");
    packed.ndim = static_cast<int>(sizes.size());
    double count = 1;
    for (int a = packed.ndim - 1; a >= 0; a--) {
      packed.shape[a] = sizes[a];
      packed.strides[a] = sizes[a] > 1 ? static_cast<int64_t>(count) : 0;
      count *= static_cast<double>(sizes[a]);
      require(count < 0x1p53, ErrorKind::kShape, "shape has more than 2^53 elements");
    }
    do {
      require(values_.size() < kMaxValues, ErrorKind::kArgument, "The formula is too long");
      values_.push_back(value());
    } while (args.has_more());
    formula.finish(values_.back());
    packed.dtype = formula.dtype();
  }

  Formula formula;
  // The layout of the result if it were in memory, with no data.
  View packed;

 private:
  DType dtype() { return args_.choice("dtype", kComplex128); }

  int operand() {
    return values_[args_.integer("operand", 0, static_cast<int64_t>(values_.size()) - 1)];
  }

  int value() {
    switch (args_.choice("kind", Kind::kUnpack)) {
      case Kind::kArray: {
        const View array = args_.view("array");
        if (array.ndim > 0) require_same_shape(array, packed, "array");
        return formula.add_array(array);
      }
      case Kind::kRandom:
        return random();
      case Kind::kCopy: {
        const int from = operand();
        return formula.add_cast(from, dtype());
      }
      case Kind::kUnary: {
        const auto op = static_cast<UnaryOp>(args_.integer("op", 0, kUnaryOpCount - 1));
        return term(active_unary_kernels().op[op], gives_bool(op), 1);
      }
      case Kind::kBinary: {
        const auto op = static_cast<BinaryOp>(args_.integer("op", 0, kBinaryOpCount - 1));
        return term(active_binary_kernels().op[op], gives_bool(op), 2);
      }
      case Kind::kWhere:
        args_.integer("op", 0, 0);
        return term(active_binary_kernels().where, false, 3);
      default:
        return unpack();
    }
  }

  // Of three operands, the first is a condition.
  int term(const RowsByDType& rows, bool is_test, int count) {
    const DType working = dtype(), out = dtype();
    require(rows.of[working] != nullptr, ErrorKind::kDType,
            "This operator does not apply to that dtype");
    std::vector<Formula::Operand> operands;
    for (int k = 0; k < count; k++) {
      operands.push_back({operand(), count == 3 && k == 0 ? kBool : working});
    }
    const int result = formula.add_term(rows.of[working], is_test ? kBool : working, operands);
    return formula.add_cast(result, out);
  }

  int random() {
    View counters = packed;
    counters.dtype = dtype();
    const int64_t seed = args_.integer("seed"), first = args_.integer("first", 0);
    const std::vector<int64_t> steps = args_.integers("steps");
    require(is_float(counters.dtype), ErrorKind::kDType, "Random values are float32 or float64");
    require(steps.size() == static_cast<size_t>(packed.ndim), ErrorKind::kShape,
            "steps must have one entry for each axis");
    for (int a = 0; a < packed.ndim; a++) {
      require(std::fabs(static_cast<double>(steps[a])) * packed.shape[a] < 0x1p56,
              ErrorKind::kArgument, "steps are too large");
      counters.strides[a] = steps[a];
    }
    return formula.add_random(counters, static_cast<uint64_t>(seed), first);
  }

  int unpack() {
    const int stored = operand();
    const DType out = dtype();
    const View fills = args_.view("fills");
    require(fills.ndim == 1 && (fills.shape[0] <= 1 || fills.strides[0] == 1), ErrorKind::kArgument,
            "fills must be a packed list");
    const Unpacking unpacking{args_.number("scale"), args_.number("offset"), fills.data,
                              fills.shape[0]};
    const RowFunction row = active_packing_kernels().unpack[fills.dtype][out == kFloat64];
    require(row != nullptr && is_float(out), ErrorKind::kDType,
            "Unpacking needs a float for out, and a float or 64-bit integer for fills");
    return formula.add_term(row, out, {{stored, fills.dtype}}, unpacking);
  }

  Arguments& args_;
  std::vector<int> values_;
};

std::optional<View> output_like(Arguments& args, const View& out, const char* name) {
  if (args.absent()) return {};
  const View view = args.output(name);
  require_same_shape(view, out, name);
  require(std::equal(view.strides, view.strides + view.ndim, out.strides), ErrorKind::kShape,
          "counts and values must have the strides of out");
  return view;
}

View with_axes_in(const std::vector<int64_t>& order, const View& view) {
  require(order.size() == static_cast<size_t>(view.ndim), ErrorKind::kShape,
          "order must have one entry for each axis");
  View turned = view;
  bool seen[kMaxDims] = {};
  for (int a = 0; a < view.ndim; a++) {
    require(order[a] < view.ndim && !seen[order[a]], ErrorKind::kArgument,
            "order must name each axis once");
    seen[order[a]] = true;
    turned.shape[a] = view.shape[order[a]];
    turned.strides[a] = view.strides[order[a]];
  }
  return turned;
}

}  // namespace

XB_KERNEL(formula) {
  const View out = args.output("out");
  FormulaParser parsed(args);
  require_same_shape(out, parsed.packed, "out");
  return [formula = std::move(parsed.formula), out] { formula.write(out); };
}

// Like reduce, with the axes of the source taken in `order`. A formula follows if the source is
// null.
XB_KERNEL(summarize) {
  const ReduceOp op = args.choice("op", ReduceOp::kAll);
  const View out = args.output("out");
  const std::optional<View> counts = output_like(args, out, "counts");
  const std::optional<View> values = output_like(args, out, "values");
  const ReduceOptions options{op, args.flag("skipna"), args.number("ddof"),
                              args.integer("minCount", 0)};
  const std::vector<int64_t> order = args.integers("order", 0);
  std::optional<Formula> formula;
  View source;
  if (args.absent()) {
    FormulaParser parsed(args);
    formula = std::move(parsed.formula);
    source = with_axes_in(order, parsed.packed);
  } else {
    source = with_axes_in(order, args.view("source"));
  }
  require(is_real(source.dtype), ErrorKind::kDType, "source must not be complex");
  require_axes(out, 0, source, 0, out.ndim, "out");
  if (op == ReduceOp::kAny || op == ReduceOp::kAll) require_dtype(source, kBool, "source");
  return [formula = std::move(formula), source, out, options, counts, values] {
    reduce(
        source, out, options,
        {formula ? &*formula : nullptr, counts ? &*counts : nullptr, values ? &*values : nullptr});
  };
}

}  // namespace xb
