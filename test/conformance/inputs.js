// Inputs that several areas share, as Python expressions. Later ones may use earlier ones.

export const INTEGERS = ['int8', 'int16', 'int32', 'int64', 'uint8', 'uint16', 'uint32', 'uint64'];
export const REALS = ['bool', ...INTEGERS, 'float32', 'float64'];
export const NUMBERS = [...REALS, 'complex64', 'complex128'];
export const DTYPES = [...NUMBERS, 'string', 'datetime', 'timedelta'];

const small = 'np.array([[3, 0, 7], [1, 3, 2]])';
const grid = (data) => `xr.DataArray(${data}, dims=['y', 'x'], coords={'x': [10.0, 20.0, 30.0]})`;

/** One 2 × 3 array for each dtype, under the dtype's name with an underscore before it. */
export const byDtype = {
  ...Object.fromEntries(REALS.map((dtype) => [`_${dtype}`, grid(`${small}.astype('${dtype}')`)])),
  _complex64: grid(`(${small} + 1j * ${small}[::-1]).astype('complex64')`),
  _complex128: grid(`${small} - 0.5j * ${small}[::-1]`),
  _string: grid("[['d', 'a', 'é'], ['b', 'd', 'cc']]"),
  _datetime: grid(`np.datetime64('2001-02-27', 'ns') + ${small} * np.timedelta64(1, 'D')`),
  _timedelta: grid(`(${small} * np.timedelta64(6, 'h')).astype('m8[ns]')`),
};

export const common = {
  // NaN, a descending coordinate, and scalar, string and 2-D coordinates.
  a: `xr.DataArray([[1.5, nan, -3, 4], [5, 6.25, 7, nan], [9, -1, 1.5, 12]], dims=['y', 'x'], name='a',
    coords={'y': [30.0, 20.0, 10.0], 'x': ('x', [1.0, 2.0, 4.0, 8.0], {'units': 'km'}), 'height': 2.0,
      'tag': ('x', ['p', 'q', 'r', 'q']), 'area': (('y', 'x'), np.arange(12.0).reshape(3, 4))},
    attrs={'units': 'K'})`,
  // Overlaps `a` in part, with the dims the other way round.
  b: `xr.DataArray([[1.0, 2], [3, nan], [5, 6]], dims=['x', 'y'], name='b',
    coords={'x': [2.0, 4.0, 6.0], 'y': [10.0, 30.0], 'height': 10.0}, attrs={'units': 'm', 'source': 'b'})`,
  cube: `xr.DataArray((np.arange(24) * 7 % 11 - 3).reshape(2, 3, 4).astype('float32'), dims=['t', 'y', 'x'],
    coords={'t': [0, 1], 'y': a.y.values, 'x': a.x.values}, name='cube')`,
  bare: "xr.DataArray(np.arange(12).reshape(3, 4) % 5, dims=['y', 'x'])",
  wild: "xr.DataArray([[nan, nan, nan], [inf, 1, -2], [-inf, inf, 0], [nan, -inf, 5]], dims=['r', 'c'], coords={'c': ['u', 'v', 'w']})",
  empty:
    "xr.DataArray(np.zeros((0, 3)), dims=['e', 'y'], coords={'e': np.zeros(0), 'y': a.y.values})",
  point: "xr.DataArray(2.5, coords={'height': 2.0}, name='point')",
  ds: `xr.Dataset({'a': a, 'cube': cube, 'row': ('x', np.array([4, 3, 2, 1], dtype='int16')), 'k': 7.0},
    attrs={'title': 'sample'})`,
};
