"""Records xarray's answers for the conformance suite.

Usage: python test/oracles/record_conformance.py [area ...]

Each area is test/conformance/cases/<area>.js. Its answers go to test/conformance/fixtures/<area>.json.
"""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import cftime
import numpy as np
import pandas as pd
import xarray as xr

SUITE = Path(__file__).resolve().parent.parent / "conformance"
EPOCH = "microseconds since 1970-01-01"


def number(value):
    if isinstance(value, float) and not np.isfinite(value):
        return {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}[str(value)]
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value if abs(value) < 2**53 else str(value)


def object_elements(items):
    present = [item for item in items if not pd.isna(item)]
    if present and isinstance(present[0], cftime.datetime):
        calendar = present[0].calendar
        ticks = [None if pd.isna(t) else str(int(cftime.date2num(t, EPOCH, calendar)) * 1000) for t in items]
        return {"dtype": "datetime", "calendar": calendar, "values": ticks}
    if present and isinstance(present[0], (bool, np.bool_)):
        return elements(np.array(items, dtype="float32"))
    if present and isinstance(present[0], (int, float, np.number)):
        return elements(np.array(items, dtype="float64"))
    return {"dtype": "string", "values": [None if pd.isna(item) else str(item) for item in items]}


def elements(array):
    """The dtype and flat values. Times are nanoseconds as text, and complex numbers two values."""
    flat, kind = array.ravel(), array.dtype.kind
    if kind in "OUT":
        return object_elements(flat.tolist())
    if kind in "Mm":
        unit, _ = np.datetime_data(array.dtype)
        scale = int(np.timedelta64(1, unit) / np.timedelta64(1, "ns"))
        ticks = [None if np.isnat(t) else str(int(t.astype("int64")) * scale) for t in flat]
        if kind == "m":
            return {"dtype": "timedelta", "values": ticks}
        return {"dtype": "datetime", "calendar": "proleptic_gregorian", "values": ticks}
    if kind == "c":
        flat = np.column_stack([flat.real, flat.imag]).ravel()
    values = flat.astype("uint8") if kind == "b" else flat
    return {"dtype": array.dtype.name, "values": [number(value) for value in values.tolist()]}


class Encoder:
    """Turns results into JSON. Equal variables are stored once and referred to by number."""

    def __init__(self):
        self.variables = {}

    def variable(self, variable, **extra):
        fields = {"dims": variable.dims, "shape": variable.shape, **elements(variable.values), **extra}
        if variable.attrs:
            fields["attrs"] = self.plain(variable.attrs)
        return self.variables.setdefault(compact(fields), len(self.variables))

    def coords(self, obj):
        coords = {}
        for name, coord in obj.coords.items():
            index = obj.indexes.get(name)
            if coord.ndim == 0 and isinstance(coord.item(), tuple):
                continue  # xbatch has no tuples; the levels hold the same labels.
            if not isinstance(index, pd.MultiIndex):
                coords[name] = self.variable(coord.variable)
            elif name in index.names:
                coords[name] = self.variable(coord.variable, level=index.names.index(name))
        return coords

    def plain(self, value):
        if isinstance(value, (np.ndarray, np.generic)):
            value = value.tolist()
        if isinstance(value, dict):
            return {key: self.plain(item) for key, item in value.items()}
        if isinstance(value, (list, tuple)):
            return [self.plain(item) for item in value]
        return value if value is None or isinstance(value, (bool, str)) else number(value)

    def result(self, value):
        if isinstance(value, xr.DataArray):
            return {"array": self.variable(value.variable), "name": value.name, "coords": self.coords(value)}
        if isinstance(value, xr.Dataset):
            data = [[name, self.variable(array.variable)] for name, array in value.data_vars.items()]
            return {"dataset": data, "coords": self.coords(value), "attrs": self.plain(value.attrs)}
        if isinstance(value, (list, tuple)):
            return {"list": [self.result(item) for item in value]}
        if isinstance(value, dict):
            return {"record": {key: self.result(item) for key, item in value.items()}}
        return {"plain": self.plain(value)}


def compact(value):
    return json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False)


def answer(encoder, scope, expression, raises):
    """The recorded result, and a complaint if the case did not raise exactly when it says so."""
    try:
        value = eval(expression, dict(scope))
    except Exception as error:
        mistyped = isinstance(error, (NameError, SyntaxError, AttributeError))
        problem = None if raises and not mistyped else f"{expression}\n    {error!r}"
        return {"raises": type(error).__name__}, problem
    return encoder.result(value), f"{expression}\n    did not raise" if raises else None


def record(area):
    listing = subprocess.check_output(["node", str(SUITE / "harness" / "list.js"), area])
    suite = json.loads(listing)
    encoder = Encoder()
    scope = {"xr": xr, "np": np, "pd": pd, "cftime": cftime, "nan": np.nan, "inf": np.inf}
    # numbagg changes some dtypes, and xarray's answers should not depend on what is installed.
    xr.set_options(use_numbagg=False, use_bottleneck=True)
    exec(suite["setup"], scope)
    for name, expression in suite["inputs"].items():
        scope[name] = eval(expression, scope)
    inputs = {name: encoder.result(scope[name]) for name in suite["inputs"]}
    answers = {expression: answer(encoder, scope, expression, raises) for expression, raises in suite["cases"]}
    lines = [f"{compact(expression)}:{compact(result)}" for expression, (result, _) in answers.items()]
    rows = ",\n".join
    (SUITE / "fixtures" / f"{area}.json").write_text(
        f'{{"xarray":"{xr.__version__}",\n"inputs":{compact(inputs)},\n'
        f'"variables":[\n{rows(encoder.variables)}],\n"results":{{\n{rows(lines)}}}}}\n'
    )
    problems = [problem for _, problem in answers.values() if problem]
    print(f"{area}: {len(answers)} cases", *problems, sep="\n  ")
    return not problems


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    areas = sys.argv[1:] or sorted(path.stem for path in (SUITE / "cases").glob("*.js"))
    sys.exit(0 if all([record(area) for area in areas]) else 1)
