"""The oracle of test/files.

    netcdf_files.py record DATA   rewrites the fixtures; DATA is the folder of real files
    netcdf_files.py write FOLDER  writes the NetCDF samples afresh, and prints how xarray reads them
    netcdf_files.py read          prints how xarray reads each path in the JSON list on stdin
    netcdf_files.py extend        the same, after adding a row, a variable and attributes with netCDF4
    netcdf_files.py same          checks that each [written, original, engine] on stdin is identical
"""

import base64
import gzip
import json
import sys
import tempfile
import warnings
from pathlib import Path

import hdf5_samples
import netCDF4
import netcdf_samples
import xarray as xr
from netcdf_summary import from_h5py, from_xarray

warnings.simplefilter("ignore")
FIXTURES = Path(__file__).parent.parent / "files" / "fixtures"


def write_netcdf(folder):
    readings = {}
    for name, write, options in netcdf_samples.samples():
        write(folder / name)
        readings[name] = [[option, from_xarray(folder / name, **option)] for option in options]
    return readings


def write_hdf5(folder):
    readings = {}
    for name, options, fill in hdf5_samples.samples():
        with hdf5_samples.create(folder / name, **options) as file:
            fill(file)
        readings[name] = from_h5py(folder / name)
    hdf5_samples.old_layouts(folder / "old_layouts")
    readings["old_layouts"] = from_h5py(folder / "old_layouts")
    hdf5_samples.unsupported(folder / "unsupported")
    return readings


def save(name, document):
    (FIXTURES / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(document).encode(), mtime=0))


def record(data):
    for name, write in [("netcdf", write_netcdf), ("hdf5", write_hdf5)]:
        with tempfile.TemporaryDirectory() as folder:
            readings = write(Path(folder))
            packed = {path.name: gzip.compress(path.read_bytes(), mtime=0) for path in sorted(Path(folder).iterdir())}
        files = {key: base64.b64encode(value).decode() for key, value in packed.items()}
        save(name, {"files": files, "readings": readings})
    real = {}
    for path in sorted(data.glob("*.nc")):
        # xarray refuses the time of this file, which was never written.
        base = {"decode_times": False} if path.name.startswith("CRM032") else {}
        options = [base, {**base, "decode_cf": False}]
        options += [] if base else [{"decode_coords": "all"}]
        real[path.name] = [[option, from_xarray(path, **option)] for option in options]
    save("real", real)


def difference(written, original, engine):
    options = {"auto_complex": True} if engine == "netcdf4" else {}
    try:
        ours = xr.load_dataset(written, engine=engine, **options)
        xr.testing.assert_identical(ours, xr.load_dataset(original, auto_complex=True))
    except Exception as error:
        return f"{written} by {engine}: {error}"
    return None


def extend(path):
    with netCDF4.Dataset(path, "a") as file:
        row = len(file.dimensions["y"])
        for variable in file.variables.values():
            if "y" in variable.dimensions:
                variable[row] = "last" if variable.dtype is str else 1
        file.createVariable("added", "i4", ("x",))[:] = 3
        file.setncatts({f"attribute{i}": i for i in range(12)})
    return from_xarray(path)


command, *args = sys.argv[1:]
if command == "record":
    record(Path(args[0]))
elif command == "write":
    print(json.dumps(write_netcdf(Path(args[0]))))
elif command == "read":
    print(json.dumps([from_xarray(path) for path in json.load(sys.stdin)]))
elif command == "extend":
    print(json.dumps([extend(path) for path in json.load(sys.stdin)]))
else:
    print(json.dumps([found for job in json.load(sys.stdin) if (found := difference(*job))]))
