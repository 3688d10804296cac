"""Records cftime's dates for random numbers in test/time/fixtures/calendars.json."""

import json
import pathlib
import warnings

import cftime
import numpy as np

warnings.simplefilter("ignore")
rng = np.random.default_rng(1582)
CALENDARS = ["standard", "proleptic_gregorian", "julian", "noleap", "all_leap", "360_day"]


def samples():
    yield "seconds since 1970-01-01", rng.integers(-(10**10), 10**10, 200)
    yield "days since 2000-01-01", rng.integers(-(10**8), 10**8, 200)
    yield "microseconds since 1600-03-01 12:00:00", rng.integers(-(2**52), 2**52, 100)
    yield "days since 1582-10-01", np.r_[-280:-270, -5:25, 75:100]
    yield "days since 0001-01-01", np.r_[-1900:800:31, -3:3]
    for year in (1500, 1700, 1900, 2000, 2100):
        yield f"hours since {year}-02-27", np.arange(0, 96, 12)
    yield "days since 0001-01-01", rng.uniform(0, 800000, 150)
    yield "days since 0001-01-01", 730000 + rng.integers(0, 86400, 100) / 86400
    yield "hours since 1600-01-01", rng.uniform(-1e3, 1e3, 50).astype("float32").astype(float)
    yield "seconds since 1600-01-01", np.array([1.000001, 0.999999, -1.000001, -0.999999, 2.5e-6])


records = []
for calendar in CALENDARS:
    for units, numbers in samples():
        dates = cftime.num2date(numbers, units, calendar)
        rows = [f"{d.isoformat()} {d.dayofyr} {d.dayofwk} {d.daysinmonth}" for d in dates]
        dtype = str(numbers.dtype)
        records.append(
            dict(calendar=calendar, units=units, dtype=dtype, numbers=numbers.tolist(), rows=rows)
        )

target = pathlib.Path(__file__).parent.parent / "time/fixtures/calendars.json"
target.write_text(json.dumps(records, separators=(",", ":")) + "\n")
