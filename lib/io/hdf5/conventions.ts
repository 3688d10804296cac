// How NetCDF-4 lays its data model over HDF5.

/** The CLASS of a dimension scale. */
export const SCALE_CLASS = 'DIMENSION_SCALE';

/** The NAME of a dimension scale that is only a dim, before its size. */
export const DIM_ONLY = 'This is a netCDF dimension but not a netCDF variable.';

/** Starts the stored name of a variable that is named like a dim without being its coordinate. */
export const NON_COORDINATE = '_nc4_non_coord_';

/** Attributes that hold the data model, and are not the user's. */
export const RESERVED_ATTRIBUTES: ReadonlySet<string> = new Set([
  'DIMENSION_LIST',
  'REFERENCE_LIST',
  '_NCProperties',
  '_Netcdf4Coordinates',
  '_Netcdf4Dimid',
  '_nc3_strict',
]);

/** These are reserved on a dimension scale. */
export const SCALE_ATTRIBUTES: ReadonlySet<string> = new Set(['CLASS', 'NAME']);
