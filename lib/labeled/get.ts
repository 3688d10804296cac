import { NameError, showNames } from '../base/index.js';
import { positions } from '../nd/index.js';
import { variableNames } from './assign.js';
import type { DataArray } from './dataarray.js';
import { unknownName } from './dims.js';
import { Labeled, isDataArray, levelsOf } from './labeled.js';
import { defineMethods } from './methods.js';
import { virtualCoord } from './time/virtual.js';
import { Variable } from './variable.js';

declare module './labeled.js' {
  interface Labeled {
    /**
     * A coordinate, a Dataset's data variable, or a field of times such as 'time.month'. A dim
     * without a coordinate gives its positions.
     */
    get(name: string): DataArray;
  }
}

function get(self: Labeled, name: string): DataArray {
  const variable =
    (isDataArray(self) ? undefined : self.dataVariables.get(name)) ?? self.coordVariables.get(name);
  if (variable) return self.arrayOf(variable, name);
  const levels = levelsOf(self.coordVariables, name);
  if (levels.length > 0)
    throw new NameError(
      `'${name}' is stacked, so its labels are in its levels: ${showNames(levels)}`,
    );
  if (self.dims.includes(name))
    return self.arrayOf(Variable.unchecked([name], positions(self.sizeOf(name, 'get'))), name);
  const field = virtualCoord(self, name);
  if (!field)
    throw unknownName(
      isDataArray(self) ? 'coordinate' : 'variable',
      String(name),
      variableNames(self),
      'get',
    );
  return field;
}

defineMethods(Labeled, { get });
