"""NetCDF files as xarray and the netCDF4 package write them."""

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]


def everyday(path, format, engine="netcdf4"):
    values = np.arange(24.0).reshape(4, 2, 3) * 1.25 - 7
    values[1, 0, 2] = np.nan
    grid = ("time", "y", "x")
    days = xr.date_range("0001-02-28", periods=4, calendar="360_day", use_cftime=True)
    ds = xr.Dataset(
        {
            "single": (grid, values.astype("f4"), {"units": "°C", "valid_range": np.array([-9, 40], "f4")}),
            "packed": (grid, values, {"grid_mapping": "crs", "cell_measures": "area: area"}),
            "narrow": (grid, values.astype("f4")),
            "counts": ("x", np.array([-1, 2, 3], "i2"), {"flag_values": np.array([-1, 2], "i2")}),
            "flags": ("x", [True, False, True]),
            "label": ("y", ["ünï", ""]),
            "raw": ("y", np.array([b"ab", b"c"])),
            "span": ("x", pd.to_timedelta(["1h", "NaT", "-36h"]).values),
            "seen": ("x", pd.to_datetime(["1999-12-31T23:00", "NaT", "2030-01-01T01:00"]).values),
            "model_time": ("time", days.values),
            "time_bnds": (("time", "nv"), pd.date_range("2001-01-01", periods=8, freq="12h").values.reshape(4, 2)),
            "area": (("y", "x"), values[0]),
            "crs": ((), np.int32(0), {"grid_mapping_name": "latitude_longitude"}),
        },
        {
            "time": ("time", pd.date_range("2001-01-01T06", periods=4), {"bounds": "time_bnds"}),
            "x": [0.5, 1.5, 2.5],
            "lat": (("y", "x"), values[2]),
            "height": 2.0,
            "station": ["one", "three"],
            "lonely": ("nobody", [1.5]),
        },
        {"title": "Everyday", "empty": "", "numbers": [1.5, 2], "count": 3},
    )
    encoding = {
        "packed": dict(dtype="i2", scale_factor=0.25, add_offset=1.0, _FillValue=-32767),
        "narrow": dict(dtype="i1", scale_factor=np.float32(1.25), add_offset=np.float32(-7), _FillValue=-128),
        "time": dict(units="hours since 2001-01-01"),
        "span": dict(dtype="i4", _FillValue=-99),
        "seen": dict(dtype="f8"),
    }
    if format.startswith("NETCDF4"):
        encoding["single"] = dict(zlib=True, chunksizes=(3, 1, 2), fletcher32=True)
    if format == "NETCDF4":
        ds["wide"] = ("y", np.array([-(2**62) - 1, 2**53 + 1]), {"big": 2**62 + 1, "words": ["a", "b"]})
        ds["unsigned"] = ("y", np.array([0, 2**64 - 1], "u8"))
        ds["fine_time"] = ("y", np.array(["2020-01-01T00:00:00.000000001", "2020-01-02"], "M8[ns]"))
    # SciPy puts scalars after the first record, which makes a file that is not valid.
    unlimited = [] if engine == "scipy" else ["time"]
    ds.to_netcdf(path, format=format, engine=engine, encoding=encoding, unlimited_dims=unlimited)


def add(group, name, dtype, dims, values=None, options=(), **attrs):
    variable = group.createVariable(name, dtype, dims, fill_value=attrs.pop("_FillValue", None), **dict(options))
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    variable.setncatts(attrs)
    if values is not None:
        variable[...] = values
    return variable


def conventions(file):
    file.createDimension("n", 3)
    file.createDimension("letters", 4)
    n, f4 = ("n",), np.float32
    add(file, "unsigned", "i1", n, [-1, -2, 5], _FillValue=-1, _Unsigned="true")
    add(file, "unsigned_scaled", "i2", n, [-1, -2, 5], _FillValue=-1, _Unsigned="true", scale_factor=f4(0.3))
    add(file, "missing", "i4", n, [1, -9, 2**24 + 1], missing_value=np.int32(-9))
    add(file, "several", "f4", n, [1, 2, 3], missing_value=np.array([1, 3], "f4"))
    add(file, "both", "i2", n, [1, 2, 3], _FillValue=1, missing_value=np.int16(2))
    add(file, "offset_only", "i2", n, [1, 2, 3], add_offset=f4(0.1))
    add(file, "mixed_types", "i2", n, [1, 2, 3], scale_factor=f4(0.1), add_offset=0.7)
    add(file, "wide_packed", "i4", n, [1, 2, 2**30], scale_factor=f4(0.1), add_offset=f4(0.7))
    add(file, "scaled_floats", "f8", n, [1, -0.0, 3], scale_factor=1e-3)
    add(file, "not_a_span", "f4", n, [1, 2, 3], units="days")
    add(file, "chars", "S1", ("n", "letters"), np.array([list("ab\0\0"), list("abcd"), list("a b ")], "S1"))
    add(file, "one_each", "S1", n, np.array(list("xyz"), "S1"))
    units = ["Hours since 1990-1-1", "days since 1900-01-01T00:00:00Z", "seconds since 1992-10-8 15:15:42.5 -06:00", "minutes since 2000-01-01 0:0"]
    for i, unit in enumerate(units):
        add(file, f"time{i}", "f8", n, [0, 1.5, 4000], units=unit)
    add(file, "gappy_time", "i4", n, [0, -5, 9], _FillValue=-5, units="days since 2000-01-01")
    add(file, "packed_time", "i2", n, [0, 1, 9], scale_factor=0.5, units="days since 2000-01-01")
    for calendar in ["noleap", "365_day", "all_leap", "julian", "360_day"]:
        add(file, calendar, "f4", n, [0, 59.25, 73020], units="days since 1-1-1", calendar=calendar)


def related(file):
    file.createDimension("n", 2)
    others = "bnds clim crs crs2 area vol a b ps geom gx gy count parts ring free".split()
    for name in others:
        add(file, name, "f4", ("n",), [1, 2])
    file["geom"].setncatts(dict(node_coordinates="gx gy", node_count="count", part_node_count="parts", interior_ring="ring"))
    add(file, "n", "f4", ("n",), [1, 2], bounds="bnds", formula_terms="a: a b : b ps: ps", climatology="clim")
    add(file, "v", "f4", ("n",), [1, 2], grid_mapping="crs: gx gy crs2: n", cell_measures="area: area volume: vol", geometry="geom", coordinates="absent  n")


def padding(file):
    file.createDimension("three", 3)
    file.createDimension("one", 1)
    file.createDimension("record", None)
    add(file, "shorts", "i2", ("three",), [-1, 2, 3])
    add(file, "byte", "i1", ("one",), [-1])
    add(file, "lone", "i1", ("record",), [1, -2, 3, -4, 5])


def records(file):
    padding(file)
    add(file, "doubles", "f8", ("record", "three"), np.arange(15).reshape(5, 3))
    add(file, "odd", "i2", ("record", "three"), -np.arange(15).reshape(5, 3))


def no_records(file):
    file.createDimension("record", None)
    add(file, "none", "f4", ("record",))


def model(file):
    """What only NetCDF-4 has."""
    file.createDimension("t", None)
    file.createDimension("u", None)
    file.createDimension("x", 3)
    file.createDimension("name", 2)
    file.createDimension("letters", 2)
    add(file, "long", "i4", ("t", "x"), np.arange(12).reshape(4, 3))
    add(file, "short", "f4", ("t",), _FillValue=-1)[:2] = [5, 6]
    add(file, "both", "i2", ("t", "u"))[:4, :2] = np.arange(8).reshape(4, 2)
    add(file, "name", "S1", ("name", "letters"), np.array([list("ab"), list("c\0")], "S1"))
    add(file, "x", "f4", ("t", "x"), np.arange(12).reshape(4, 3))
    add(file, "big", ">f8", ("x",), [1, 2, 3], dict(endian="big"))
    add(file, "sky", file.createEnumType("u1", "sky_t", {"clear": 0, "cloud": 1}), ("x",), np.array([0, 1, 1], "u1"))
    add(file, "wave", "c16", ("x",), [1j, 2, 3 - 1j])
    file.createDimension("many", 600)
    for codec in ["zstd", "blosc_lz4", "blosc_zstd", "szip"]:
        add(file, codec, "i4", ("many",), np.arange(600) // 9, dict(compression=codec, chunksizes=[256]))
    inner = file.createGroup("outer").createGroup("inner")
    inner.createDimension("z", 2)
    inner.title = "Inner"
    add(inner, "v", "f4", ("x", "z"), np.arange(6).reshape(3, 2))


def unfilled(file):
    """Variables that end before their unlimited dim does, with no fill value in their storage."""
    file.set_fill_off()
    marked = file.createGroup("marked")
    for group in [file, marked]:
        group.createDimension("t", None)
        add(group, "long", "i4", ("t",), [1, 2, 3])
    for code in ["i1", "u2", "i8", "u8", "f4"]:
        add(file, code, code, ("t",))[:1] = [5]
    add(marked, "big", ">i2", ("t",), options=dict(endian="big"), _FillValue=-2)[:1] = [5]
    add(marked, "nan", "f4", ("t",), _FillValue=np.nan)[:1] = [5]


def by_hand(fill, format):
    def write(path):
        with netCDF4.Dataset(path, "w", format=format.replace("64BIT", "64BIT_OFFSET") if format.endswith("BIT") else format, auto_complex=True) as file:
            fill(file)

    return write


def samples():
    """Each file's name, how to write it, and the options to read it with."""
    for format in FORMATS:
        readings = [{}, {"decode_coords": "all"}, {"decode_cf": False}, {"decode_times": False}, {"mask_and_scale": False, "decode_times": False}, {"decode_coords": False}, {"drop_variables": ["lat", "flags"]}]
        yield f"everyday-{format}", lambda path, format=format: everyday(path, format), readings
    yield "everyday-h5netcdf", lambda path: everyday(path, "NETCDF4", "h5netcdf"), [{}]
    yield "everyday-scipy", lambda path: everyday(path, "NETCDF3_64BIT", "scipy"), [{}]
    for format in ["NETCDF3_CLASSIC", "NETCDF4"]:
        yield f"conventions-{format}", by_hand(conventions, format), [{}, {"decode_timedelta": True}, {"concat_characters": False}]
        yield f"related-{format}", by_hand(related, format), [{}, {"decode_coords": "all"}]
    for format in FORMATS[:3]:
        for fill in [padding, records, no_records]:
            yield f"{fill.__name__}-{format}", by_hand(fill, format), [{}]
    yield "model-NETCDF4", by_hand(model, "NETCDF4"), [{}, {"group": "outer/inner"}]
    yield "unfilled-NETCDF4", by_hand(unfilled, "NETCDF4"), [{}]
