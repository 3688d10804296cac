"""Checks the file that examples/nino34.js wrote against the same work in xarray."""

import sys

import numpy as np
import xarray as xr

source, written = sys.argv[1:]
sst = xr.load_dataset(source).surface_temperature.reset_coords(drop=True).astype("f8")
climatology = sst.groupby("time.month").mean()
anomaly = (sst.groupby("time.month") - climatology).drop_vars("month")
box = anomaly.sel(latitude=slice(-5, 5), longitude=slice(190, 240))
monthly = box.weighted(np.cos(np.deg2rad(box.latitude))).mean(["latitude", "longitude"])
index = monthly.rolling(time=3, center=True).mean()
phases = {"La Niña": index <= -0.5, "neutral": abs(index) < 0.5, "El Niño": index >= 0.5}
maps = [anomaly.where(months).mean("time") for months in phases.values()]
composite = xr.concat(maps, "phase").assign_coords(phase=list(phases))
wanted = xr.Dataset(dict(climatology=climatology, anomaly=anomaly, nino34=index, composite=composite))
# One step of a float32 near 300 is 3e-5.
xr.testing.assert_allclose(xr.load_dataset(written), wanted, rtol=0, atol=4e-5)

print(f"Niño 3.4 from {float(index.min()):.2f} to {float(index.max()):.2f} K")
for phase, months in phases.items():
    print(f"{phase}: {int(months.sum())} months")
