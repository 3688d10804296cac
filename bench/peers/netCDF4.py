import netCDF4
from epochs import whole_read


def netcdf_read(path):
    def read():
        with netCDF4.Dataset(path) as file:
            file.set_auto_mask(False)
            return file["field"][...]

    return whole_read(read)
