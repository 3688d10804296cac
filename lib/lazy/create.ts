// Arrays whose values follow from their position. They are lazy when given chunks.
import { DTypeError, product } from '../base/index.js';
import * as nd from '../nd/index.js';
import type { ElementType, NDArray, Scalar } from '../nd/index.js';
import type { Chunks } from './graph/chunks.js';
import { decodeScalar, encodeScalar } from './graph/json.js';
import type { JsonScalar } from './graph/json.js';
import { bytesOf } from './graph/node.js';
import { regionShape, wholeRegion } from './graph/region.js';
import type { Region } from './graph/region.js';
import type { Data } from './lazy-array.js';
import { defineOperation, mapLazily } from './nodes/operation.js';
import type { Operation } from './nodes/operation.js';
import { castTerm, isPlainNumber } from './run/formula.js';
import type { Numbering } from './run/formula.js';

export interface NewLayout {
  readonly shape: readonly number[];
  readonly type: ElementType;
  readonly chunks?: Chunks;
}

type Params<P> = P & Omit<NewLayout, 'chunks'>;

function generate<P>(operation: Operation<Params<P>>, own: P, layout: NewLayout): Data {
  const { shape, type, chunks } = layout;
  const params = { ...own, shape, type };
  if (!chunks) return operation.run([], params, wholeRegion(shape));
  return mapLazily(operation, [], params, { shape, type, chunks, chunked: true });
}

/** Numbers a region's elements as they are counted in C order over the whole. */
function numberingOf(shape: readonly number[], region: Region): Numbering {
  const whole = nd.packedStrides(shape);
  const offset = region.reduce((sum, { start }, axis) => sum + start * whole[axis], 0);
  return { offset, strides: region.map(({ step }, axis) => step * whole[axis]) };
}

const constant = defineOperation<Params<{ value: JsonScalar }>>(
  'full',
  (_, { value, type }, region) =>
    nd.broadcastTo(nd.scalar(decodeScalar(value), type), regionShape(region)),
  undefined,
  ({ value, type }, region) => {
    const one = nd.scalar(decodeScalar(value), type);
    const term = isPlainNumber(type) ? castTerm(type, { constant: one }) : undefined;
    return { needs: [], bytes: 0, term, run: () => nd.broadcastTo(one, regionShape(region)) };
  },
);

export function fullData(value: Scalar, layout: NewLayout): Data {
  if (!layout.chunks) return nd.full(layout.shape, value, layout.type);
  nd.scalar(value, layout.type);
  return generate(constant, { value: encodeScalar(value) }, layout);
}

const counting = defineOperation<Params<{ start: number; step: number }>>(
  'arange',
  (_, { shape, type, start, step }, region) => {
    const { offset, strides } = numberingOf(shape, region);
    const whole =
      Number.isSafeInteger(start) && Number.isSafeInteger(step) && nd.isInteger(type.dtype);
    const working = whole ? 'int64' : 'float64';
    let numbers: NDArray = nd.scalar(offset, working);
    region.forEach(({ length }, axis) => {
      const along = nd.asarray(nd.positions(length, 0, strides[axis]), working);
      numbers = nd.expandDims(numbers, -1).add(along);
    });
    if (step !== 1) nd.binary('mul', numbers, step, { out: numbers });
    if (start !== 0) nd.binary('add', numbers, start, { out: numbers });
    return nd.asarray(numbers, type);
  },
);

/** `start`, `start + step`, ... in C order. */
export function arangeData(start: number, step: number, layout: NewLayout): Data {
  const { shape, type } = layout;
  if (!nd.isReal(type.dtype)) throw new DTypeError(`arange cannot make ${type.dtype} values`);
  if (nd.isInteger(type.dtype) && product(shape) > 0) {
    const last = product(shape) - 1;
    for (const k of [0, Math.min(1, last), last]) nd.scalar(start + step * k, type);
  }
  return generate(counting, { start, step }, layout);
}

const uniform = defineOperation<Params<{ seed: number }>>(
  'random',
  (_, { shape, type, seed }, region) => {
    const { offset, strides } = numberingOf(shape, region);
    const out = nd.empty(regionShape(region), type);
    nd.call('randomUniform', [out, seed, offset, strides]);
    return out;
  },
  undefined,
  ({ shape, type, seed }, region) => ({
    needs: [],
    bytes: bytesOf(region, type),
    term: {
      kernel: 'randomUniform',
      args: [{ plain: nd.DTYPES[type.dtype].code }, { plain: seed }],
      numbering: numberingOf(shape, region),
    },
  }),
);

/** Uniform values in [0, 1), which depend only on the seed and each element's number in C order. */
export function randomData(seed: number, layout: NewLayout): Data {
  const { dtype } = layout.type;
  if (!nd.isFloat(dtype)) throw new DTypeError(`random makes float32 or float64, not ${dtype}`);
  return generate(uniform, { seed }, layout);
}
