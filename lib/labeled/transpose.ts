import { NameError, checkFlag, checkOptions, isPlainObject, showNames } from '../base/index.js';
import { checkNames, expandEllipsis } from './dims.js';
import { reportMissingDim } from './isel.js';
import type { MissingDims } from './isel.js';
import { Labeled } from './labeled.js';
import { defineMethods } from './methods.js';
import { mapEach } from './variable.js';
import type { Variables } from './variable.js';

export interface TransposeOptions {
  /** Reorder the dims of the coordinates too. True by default. */
  transposeCoords?: boolean;
  missingDims?: MissingDims;
}

type TransposeArguments =
  | string[]
  | [dims: readonly string[], options?: TransposeOptions]
  | [...dims: string[], options: TransposeOptions];

declare module './labeled.js' {
  interface Labeled {
    /** A view with the dims in this order, reversed by default. '...' stands for the rest. */
    transpose(...dims: TransposeArguments): this;
  }
}

function checkOrder(self: Labeled, given: unknown, missingDims?: MissingDims): string[] {
  const order = checkNames(given, 'the dims of transpose');
  for (const dim of order) {
    if (dim !== '...' && !self.dims.includes(dim))
      reportMissingDim(self, dim, missingDims, 'transpose');
  }
  const left = self.dims.filter((dim) => !order.includes(dim));
  if (order.length > 0 && left.length > 0 && !order.includes('...')) {
    throw new NameError(`transpose needs every dim or '...', but ${showNames(left)} is left out`);
  }
  return order;
}

/** A DataArray's coordinates follow its own `dims`; each variable of a Dataset goes by itself. */
function reorderEach(order: string[], dims?: readonly string[]): (all: Variables) => Variables {
  return (all) =>
    mapEach(all, (variable) => {
      const from = dims ?? variable.dims;
      return variable.transposeTo(
        order.length > 0 ? expandEllipsis(order, from) : from.toReversed(),
      );
    });
}

function transpose(self: Labeled, ...args: unknown[]): Labeled {
  const last = args.at(-1);
  const hasOptions = isPlainObject(last) || (args.length > 0 && last === undefined);
  const options = hasOptions ? (args.pop() as TransposeOptions) : undefined;
  const given = checkOptions(options, ['transposeCoords', 'missingDims'], 'transpose');
  const listed = args.length === 1 && Array.isArray(args[0]) ? args[0] : args;
  const order = checkOrder(self, listed, given.missingDims);
  const own = self.kind === 'DataArray' ? self.dims : undefined;
  const coords = checkFlag(given.transposeCoords, 'transposeCoords', true)
    ? self.deriveCoords(reorderEach(order, own))
    : self.sharedCoords();
  return self.rebuild(reorderEach(order, own)(self.dataVariables), coords);
}

defineMethods(Labeled, { transpose });
