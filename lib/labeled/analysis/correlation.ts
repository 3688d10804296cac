// dot, cov and corr.
import { DTypeError, checkNumber, expected } from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { isComplex, promoteTypes, scalar } from '../../nd/index.js';
import {
  DataArray,
  Variable,
  alignAll,
  checkDims,
  coordsWithout,
  defineMethods,
  isDataArray,
  mergeCoords,
  unionShape,
} from '../../labeled/index.js';
import type { Dims } from '../../labeled/index.js';
import { asType, checkDataArray, dimsAndOptions, isNumber, reduceInSlabs } from './common.js';
import type { WithDim } from './common.js';
import { deviations, sumOfProducts, weightedMean } from './products.js';
import { checkWeights } from './weighted.js';

export interface CorrOptions {
  /** How much each pair of values counts. */
  weights?: DataArray;
}

export interface CovOptions extends CorrOptions {
  /** The divisor is the count less this. 1 by default. */
  ddof?: number;
}

type DotDims = Dims | { dim?: Dims };

declare module '../dataarray.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  interface DataArray<D> {
    /** The sum of products over `dims`: those that both have by default, or all for '...'. */
    dot(other: DataArray, dims?: DotDims): DataArray;
  }
}

/** Aligns the arrays by an inner join and reduces their data together over `dims`. */
function reduceTogether(
  given: readonly DataArray[],
  dims: Dims,
  caller: string,
  reduce: (inputs: Data[], axes: number[]) => Data,
  named: readonly DataArray[],
): DataArray {
  const arrays = alignAll(given, { join: 'inner' });
  const stray = arrays.find(({ dtype }) => !isNumber(dtype));
  if (stray) throw new DTypeError(`${caller} does not apply to ${stray.dtype}`);
  const all = unionShape(arrays).dims;
  const over = checkDims(dims, all, caller);
  const axes = all.flatMap((dim, axis) => (over.includes(dim) ? axis : []));
  const data = reduce(
    arrays.map(({ variable }) => variable.dataAlong(all)),
    axes,
  );
  const coords = mergeCoords(arrays.map((array) => coordsWithout(array.coordVariables, over)));
  const name = named.every((array) => array.name === named[0].name) ? named[0].name : undefined;
  return DataArray.unchecked(
    Variable.unchecked(
      all.filter((dim) => !over.includes(dim)),
      data,
    ),
    coords,
    name,
  );
}

/**
 * The sum of the products of the arrays over `dims`: by default those that two or more of them
 * have, or all for '...'. Missing values spread.
 */
export function dot(arrays: readonly DataArray[], dims?: DotDims): DataArray;
export function dot(...args: DataArray[] | [...arrays: DataArray[], dims: DotDims]): DataArray;
export function dot(...args: unknown[]): DataArray {
  const last = args.length > 1 && !isDataArray(args.at(-1)) ? args.pop() : undefined;
  const arrays = args.flat().map((array) => checkDataArray(array, 'each operand of dot'));
  if (arrays.length === 0) throw expected('one or more DataArrays', 'dot', args);
  const [dims] = dimsAndOptions<object>(last as DotDims, undefined, [], 'dot');
  const every = arrays.flatMap((array) => array.dims);
  const shared = [...new Set(every.filter((dim, i) => every.indexOf(dim) !== i))];
  return reduceTogether(
    arrays,
    dims ?? shared,
    'dot',
    (inputs, axes) => {
      const final = inputs.length > 1 ? inputs.pop()! : scalar(1, inputs[0].type);
      return sumOfProducts(
        inputs.reduce((a, b) => ops.binary('mul', a, b)),
        final,
        axes,
      );
    },
    arrays.slice(0, 1),
  );
}

interface Moments {
  /** Whether both values of a pair are present. */
  readonly paired: Data;
  /** The deviations of each side from its mean over those pairs. */
  readonly sides: readonly Data[];
  /** The mean of a product of deviations. */
  product(a: Data, b: Data): Data;
}

function momentsOf([a, b, given]: Data[], axes: number[]): Moments {
  const paired = ops.binary('and', ops.unary('notnull', a), ops.unary('notnull', b));
  const weights = given ?? scalar(1, 'float64');
  const sides = [a, b].map((side) => deviations(ops.where(paired, side, null), weights, axes));
  const product = (first: Data, second: Data): Data => {
    const conjugate = isComplex(first.dtype) ? ops.unary('conj', first) : first;
    return weightedMean(ops.binary('mul', conjugate, second), weights, axes);
  };
  return { paired, sides, product };
}

function reducePairs(
  a: DataArray,
  b: DataArray,
  weights: DataArray | undefined,
  dims: Dims,
  caller: string,
  reduce: (inputs: Data[], axes: number[]) => Data,
): DataArray {
  const pair = [a, b].map((array) => checkDataArray(array, `each operand of ${caller}`));
  return reduceTogether(
    weights === undefined ? pair : [...pair, checkWeights(weights)],
    dims,
    caller,
    (inputs, axes) => reduceInSlabs(inputs, axes, (slabs) => reduce(slabs, axes)),
    pair,
  );
}

/** The covariance over `dims`, all of them by default, of the pairs in which both values are present. */
export function cov(
  a: DataArray,
  b: DataArray,
  dims?: Dims | WithDim<CovOptions>,
  options?: CovOptions,
): DataArray {
  const [over, given] = dimsAndOptions(dims, options, ['ddof', 'weights'], 'cov');
  const ddof = checkNumber(given.ddof ?? 1, 'ddof', 0);
  return reducePairs(a, b, given.weights, over, 'cov', (inputs, axes) => {
    const { paired, sides, product } = momentsOf(inputs, axes);
    const count = asType(ops.reduce('sum', paired, axes), 'float64');
    return ops.binary(
      'mul',
      product(sides[0], sides[1]),
      ops.binary('div', count, ops.binary('sub', count, ddof)),
    );
  });
}

/** Pearson's correlation over `dims`, all of them by default, of the pairs in which both values are present. */
export function corr(
  a: DataArray,
  b: DataArray,
  dims?: Dims | WithDim<CorrOptions>,
  options?: CorrOptions,
): DataArray {
  const [over, given] = dimsAndOptions(dims, options, ['weights'], 'corr');
  return reducePairs(a, b, given.weights, over, 'corr', (inputs, axes) => {
    const { sides, product } = momentsOf(inputs, axes);
    const [first, second] = sides.map((side) => ops.unary('sqrt', ops.real(product(side, side))));
    const result = ops.binary('div', product(sides[0], sides[1]), ops.binary('mul', first, second));
    const { dtype } = inputs.map(({ type }) => type).reduce(promoteTypes);
    return dtype === 'float32' || dtype === 'complex64' ? asType(result, dtype) : result;
  });
}

defineMethods(DataArray, { dot: (self, other, dims) => dot([self, other], dims) });
