"""What xarray and h5py read from a file, in the form of summarize() in test/files/support.js."""

import hashlib
import json

import h5py
import numpy as np
import xarray as xr


def text(value):
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return value.decode("latin-1")
    return value if isinstance(value, str) else None


def plain(value):
    """An attribute. Numbers that JSON lacks are spelled out."""
    if isinstance(value, h5py.Empty):
        return "" if value.dtype.kind == "S" else []
    if isinstance(value, (list, np.ndarray)):
        items = [plain(item) for item in np.ravel(value)]
        return items[0] if len(items) == 1 else items
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return json.dumps(value)
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)
    return text(value) if isinstance(value, (bytes, str)) else value


def digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def listed(dtype, items):
    whole = json.dumps(items, ensure_ascii=False, separators=(",", ":"))
    return {"dtype": dtype, "values": items if len(items) <= 12 else digest(whole.encode())}


def moment(value, unit):
    if np.isnat(value):
        return None
    if unit == "us" and value.dtype == "M8[ns]":
        value = value + np.timedelta64(500, "ns")
    return np.datetime_as_string(value, unit).rstrip("0").rstrip(".")


def values_of(array, units=""):
    flat, kind = np.ravel(array), array.dtype.kind
    unit = "ns" if units.startswith("nano") else "us"
    if kind == "M":
        return listed("datetime", [moment(value, unit) for value in flat])
    if kind == "m":
        ticks = flat.astype(f"m8[{unit}]")
        return listed("timedelta", [None if np.isnat(t) else str(t.astype("i8")) for t in ticks])
    if kind == "O" and flat.size and hasattr(flat[0], "calendar"):
        moments = [value.isoformat(timespec="microseconds") for value in flat]
        return listed("datetime", [value.rstrip("0").rstrip(".") for value in moments])
    if kind in "OSUT":
        return listed("string", [text(value) for value in flat])
    dtype = np.dtype("f4") if array.dtype.name == "float16" else array.dtype.newbyteorder("<")
    flat = flat.astype(dtype)
    if kind == "f":
        flat[np.isnan(flat)] = np.nan
    return {"dtype": dtype.name, "values": digest(flat.tobytes())}


def attrs_of(attrs):
    return {name: plain(value) for name, value in attrs.items()}


def from_xarray(path, **options):
    with xr.open_dataset(path, engine="netcdf4", auto_complex=True, **options) as ds:
        variables = {
            name: {
                "dims": list(variable.dims),
                "shape": list(variable.shape),
                "attrs": attrs_of(variable.attrs),
                **values_of(variable.values, variable.encoding.get("units", "")),
            }
            for name, variable in ds.variables.items()
        }
        names = {"data": list(ds.data_vars), "coords": sorted(ds.coords)}
        return {**names, "attrs": attrs_of(ds.attrs), "variables": variables}


def from_h5py(path):
    with h5py.File(path) as file:
        variables = {
            name: {
                "shape": list(item.shape),
                "attrs": attrs_of(item.attrs),
                **values_of(np.asarray(item[...])),
            }
            for name, item in file.items()
            if isinstance(item, h5py.Dataset)
        }
        groups = [name for name, item in file.items() if isinstance(item, h5py.Group)]
        return {
            "attrs": attrs_of(file.attrs),
            "variables": variables,
            "groups": listed("string", groups)["values"],
        }
