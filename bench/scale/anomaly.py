"""`write FOLDER` makes the daily files for anomaly.js; `check FOLDER` compares its result with xarray's."""

import sys
from pathlib import Path

import numpy as np
import xarray as xr

command, folder = sys.argv[1], Path(sys.argv[2])


def write():
    lat, lon = np.arange(720) / 4 - 89.875, np.arange(1440) / 4 + 0.125
    climate = 300 - 30 * np.sin(np.radians(lat))[:, None] ** 2
    land = np.sin(np.radians(3 * lon)) * np.cos(np.radians(4 * lat))[:, None] > 0.5
    random = np.random.default_rng(1)
    for day in range(365):
        field = climate + 5 * np.cos(day / 58) + random.random((720, 1440), dtype="float32")
        # Land is always missing; a band of cloud moves from day to day.
        field[land] = field[day : day + 20] = np.nan
        time = [np.datetime64("2015-01-01", "ns") + np.timedelta64(day, "D")]
        sst = (["time", "lat", "lon"], field[None].astype("float32"))
        xr.Dataset({"sst": sst}, {"time": time, "lat": lat, "lon": lon}).to_netcdf(folder / f"day-{day:03}.nc")


def check():
    sst = xr.open_mfdataset(str(folder / "day-*.nc")).sst
    # xarray would add up float32 values in float32, which is off by more than the tolerance below.
    wanted = sst - sst.astype("float64").mean("time").compute().astype("float32")
    ours = xr.open_dataset(folder / "anomaly.nc", chunks={"time": 1}).sst
    ours, wanted = xr.align(ours, wanted, join="exact")
    found = xr.Dataset({"error": abs(ours - wanted).max(), "gaps": (ours.isnull() != wanted.isnull()).sum()}).compute()
    print(f"largest difference from xarray {float(found.error):g}; {int(found.gaps)} gaps differ")
    sys.exit(0 if found.error <= np.spacing(np.float32(300)) and found.gaps == 0 else 1)


{"write": write, "check": check}[command]()
