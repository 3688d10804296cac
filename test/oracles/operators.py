"""Records NumPy's dtype and values for each operator. Run: python test/oracles/operators.py"""

import json
from pathlib import Path

import numpy as np

DTYPES = "bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float32 float64 complex64 complex128".split()
UNARY = """neg:negative abs sign square not:invert floor ceil trunc rint isnull:isnan isinf isfinite
conj sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh
arccosh arctanh deg2rad rad2deg""".split()
BINARY = """add sub:subtract mul:multiply div:divide floordiv:floor_divide mod fmod pow:power minimum
maximum fmin fmax arctan2 hypot and:bitwise_and or:bitwise_or xor:bitwise_xor leftShift:left_shift
rightShift:right_shift eq:equal ne:not_equal lt:less le:less_equal gt:greater ge:greater_equal""".split()
ON_COMPLEX = "neg abs square rint isnull isinf isfinite conj exp add sub mul div eq ne".split()


def operands(dtype):
    kind = np.dtype(dtype).kind
    if kind == "b":
        pairs = [(0, 0), (0, 1), (1, 0), (1, 1)]
    elif kind == "c":
        pairs = [(1 + 2j, 3 - 4j), (-0.5j, 2), (2.5, 2.5), (complex(np.nan, 1), 1j), (1 - 1j, 0)]
    elif kind == "f":
        inf, nan = np.inf, np.nan
        pairs = [(7.5, 2), (-7.5, 2), (7.5, -2), (1, 0.1), (0.5, 0), (0, 0), (nan, 1), (1, nan), (inf, 3), (-3, inf), (2.5, 2.5)]
    else:
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        pairs = [(7, 2), (5, 0), (0, 3), (high, 2), (3, high), (9, 9), (1, 64)]
        pairs += [(-7, 2), (7, -2), (low, -1)] if kind == "i" else []
    return [np.array(side, dtype) for side in zip(*pairs)]


def text(array):
    parts = array.view(array.real.dtype) if array.dtype.kind == "c" else array
    return " ".join(str(int(x)) if parts.dtype.kind != "f" else repr(float(x)) for x in parts)


def answer(entry, *arrays):
    function = getattr(np, entry.split(":")[-1])
    try:
        result = function(*arrays)
    except (TypeError, ValueError):
        return None
    if result.dtype == np.float16:  # xbatch has no float16, and uses float32.
        result = function(*[array.astype("float32") for array in arrays])
    return [result.dtype.name, text(result)]


def answers(entries, dtype, *arrays):
    named = {entry.split(":")[0]: entry for entry in entries}
    return {name: answer(entry, *arrays) for name, entry in named.items() if "complex" not in dtype or name in ON_COMPLEX}


np.seterr(all="ignore")
record = {"numpy": np.__version__, "dtypes": {}}
for dtype in DTYPES:
    a, b = operands(dtype)
    record["dtypes"][dtype] = {
        "a": text(a),
        "b": text(b),
        "unary": answers(UNARY, dtype, a),
        "binary": answers(BINARY, dtype, a, b),
        "promotes": {other: np.promote_types(dtype, other).name for other in DTYPES},
    }
(Path(__file__).parent.parent / "nd/fixtures/operators.json").write_text(json.dumps(record) + "\n")
