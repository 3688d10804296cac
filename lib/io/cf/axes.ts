// Finds the x, y, vertical and time coordinates by their CF attributes, whatever they are named.
import { expected } from '../../base/index.js';
import { Labeled } from '../../labeled/index.js';
import type { DataArray, Dataset, Variable } from '../../labeled/index.js';
import { isDatetimeUnits } from '../../time/index.js';
import { BOUNDS_KEYS } from './related.js';

/** The names of the coordinates that were found. */
export interface CfAxes {
  x?: string;
  y?: string;
  vertical?: string;
  time?: string;
}

interface Signs {
  readonly letter: string;
  readonly standardName: RegExp;
  /** The `_CoordinateAxisType` of Unidata's tools. */
  readonly axisType: RegExp;
  readonly others: (coord: Variable) => boolean;
}

const textOf = ({ attrs }: Variable, key: string): string =>
  typeof attrs[key] === 'string' ? attrs[key].trim() : '';

const SIGNS: Readonly<Record<keyof CfAxes, Signs>> = {
  x: {
    letter: 'X',
    standardName: /^(longitude|grid_longitude|projection_x(_angular)?_coordinate)$/,
    axisType: /^(Lon|GeoX)$/,
    others: (coord) => /^degrees?(_east|_?E)$/.test(textOf(coord, 'units')),
  },
  y: {
    letter: 'Y',
    standardName: /^(latitude|grid_latitude|projection_y(_angular)?_coordinate)$/,
    axisType: /^(Lat|GeoY)$/,
    others: (coord) => /^degrees?(_north|_?N)$/.test(textOf(coord, 'units')),
  },
  vertical: {
    letter: 'Z',
    standardName:
      /^(air_pressure|altitude|depth|height(_above_\w+)?|model_level_number|(atmosphere|ocean)_\w+_coordinate\w*)$/,
    axisType: /^(GeoZ|Height|Pressure)$/,
    others: (coord) =>
      /^(up|down)$/i.test(textOf(coord, 'positive')) ||
      /^([hk]?Pa|[md]?bar|mb|(milli|deci)?bars?|(hecto|kilo)?pascals?|atm)$/.test(
        textOf(coord, 'units'),
      ),
  },
  time: {
    letter: 'T',
    standardName: /^time$/,
    axisType: /^Time$/,
    others: (coord) => coord.dtype === 'datetime' || isDatetimeUnits(coord.attrs.units),
  },
};

/** Higher is better, and 0 is no match: a dim's own coordinate first, then the clearer attribute. */
function score(name: string, coord: Variable, signs: Signs): number {
  const letter = textOf(coord, 'axis').toUpperCase();
  if (/^[XYZT]$/.test(letter) && letter !== signs.letter) return 0;
  const matches = [
    signs.others(coord),
    signs.axisType.test(textOf(coord, '_CoordinateAxisType')),
    signs.standardName.test(textOf(coord, 'standard_name')),
    letter === signs.letter,
  ];
  const clarity = matches.lastIndexOf(true) + 1;
  const isIndex = coord.ndim === 1 && coord.dims[0] === name;
  return clarity && clarity + (isIndex ? 10 : 0);
}

/** The names of the x, y, vertical and time coordinates, from `axis`, `standard_name`, `units` and `positive`. */
export function cfAxes(data: Dataset | DataArray): CfAxes {
  if (!((data as unknown) instanceof Labeled))
    throw expected('a Dataset or a DataArray', 'cfAxes', data);
  const all = [...data.coordVariables];
  const bounds = all.flatMap(([, { attrs, encoding }]) =>
    BOUNDS_KEYS.map((key) => attrs[key] ?? encoding[key]),
  );
  const found: CfAxes = {};
  for (const [axis, signs] of Object.entries(SIGNS)) {
    let best = 0;
    for (const [name, coord] of all.filter(([candidate]) => !bounds.includes(candidate))) {
      const own = score(name, coord, signs);
      if (own > best) [found[axis as keyof CfAxes], best] = [name, own];
    }
  }
  return found;
}
