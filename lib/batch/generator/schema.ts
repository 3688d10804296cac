import {
  ArgumentError,
  ShapeError,
  checkFlag,
  checkInteger,
  checkOptions,
} from '../../base/index.js';
import { expected, isPlainObject, messageOf, product, setOwn, unravel } from '../../base/index.js';
import { Labeled, dimEntries, entriesOf } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import { resolvePosition, slice } from '../../nd/index.js';
import type { Slice } from '../../nd/index.js';
import { boxShape } from '../geometry/grid.js';
import type { Box } from '../geometry/grid.js';

export interface SchemaOptions {
  /** The size of the input in each dim that the model sees. */
  inputDims: ByName<number>;
  /** Cells that neighbouring inputs share. */
  inputOverlap?: ByName<number>;
  /** The size of a batch in each dim that is walked. */
  batchDims?: ByName<number>;
  /** Joins the inputs of a batch along 'input_batch', which becomes part of 'sample'. */
  concatInputDims?: boolean;
  /** Whether `for await` and `getAsync` load lazy batches; true by default. */
  preloadBatch?: boolean;
}

/** A {@link BatchSchema} as plain data. */
export interface SchemaJson extends Required<SchemaOptions> {
  version: 1;
  /** Of the dims that are cut. */
  sizes: ByName<number>;
}

/** The windows along one dim, and how they are grouped into batches. */
export interface SlicedDim {
  readonly dim: string;
  readonly size: number;
  readonly stride: number;
  /** Of the windows that are in some batch. */
  readonly count: number;
  readonly perBatch: number;
}

export const SCHEMA_OPTIONS = [
  'inputDims',
  'inputOverlap',
  'batchDims',
  'concatInputDims',
  'preloadBatch',
] as const;

/** Which cells go into which batch of a {@link BatchGenerator}. It holds no data, and no list of batches. */
export class BatchSchema {
  readonly inputDims: ByName<number>;
  readonly inputOverlap: ByName<number>;
  readonly batchDims: ByName<number>;
  readonly concatInputDims: boolean;
  readonly preloadBatch: boolean;
  /** Of the dims that are cut. */
  readonly sizes: ByName<number>;
  /** The number of batches. */
  readonly length: number;
  /** Slowest first. @internal */
  readonly sliced: readonly SlicedDim[];
  private readonly batchCounts: readonly number[];

  /** Takes the data, or only its sizes. */
  constructor(data: Labeled | ByName<number>, options: SchemaOptions) {
    const lengths = new Map(entriesOf(data instanceof Labeled ? data.sizes : data, 'sizes'));
    const given = checkOptions(options, SCHEMA_OPTIONS, 'BatchSchema');
    const read = (name: 'inputDims' | 'inputOverlap' | 'batchDims', min?: number) => {
      const record = name === 'inputDims' ? given[name]! : (given[name] ?? {});
      const entries = dimEntries(record, [...lengths.keys()], name);
      return new Map(
        entries.map(([dim, size]) => [dim, checkInteger(size, `${name}.${dim}`, min)]),
      );
    };
    const [inputs, overlaps, batches] = [
      read('inputDims', 1),
      read('inputOverlap'),
      read('batchDims', 1),
    ];
    this.inputDims = Object.freeze(Object.fromEntries(inputs));
    this.inputOverlap = Object.freeze(Object.fromEntries(overlaps));
    this.batchDims = Object.freeze(Object.fromEntries(batches));
    this.concatInputDims = checkFlag(given.concatInputDims, 'concatInputDims');
    this.preloadBatch = checkFlag(given.preloadBatch, 'preloadBatch', true);
    const cut = [...[...batches].filter(([dim]) => !inputs.has(dim)), ...inputs];
    this.sizes = Object.freeze(Object.fromEntries(cut.map(([dim]) => [dim, lengths.get(dim)!])));
    const regroups = this.concatInputDims && [...batches.keys()].some((dim) => inputs.has(dim));
    this.sliced = cut.map(([dim, size]) => {
      const [length, batch] = [checkInteger(lengths.get(dim), `sizes.${dim}`, 0), batches.get(dim)];
      const stride = checkWindow(dim, length, size, overlaps.get(dim) ?? 0);
      const count = Math.floor((length - size) / stride) + 1;
      const alone = !this.concatInputDims || (batch !== undefined && !regroups);
      if (alone || batch === undefined)
        return { dim, size, stride, count, perBatch: alone ? 1 : count };
      if (batch > length) {
        throw new ShapeError(`batchDims.${dim} is ${batch}, but the dim has only ${length} cells`);
      }
      const perBatch = inputs.has(dim) ? Math.ceil(batch / stride) : 1;
      const inBatches = Math.min(count, Math.floor(length / batch) * perBatch);
      return { dim, size, stride, count: inBatches, perBatch };
    });
    this.batchCounts = this.sliced.map(({ count, perBatch }) => Math.ceil(count / perBatch));
    this.length = checkInteger(product(this.batchCounts), 'the number of batches');
  }

  /** The schema that {@link toJSON} wrote, given as text or as an object. */
  static fromJSON(json: string | SchemaJson): BatchSchema {
    const fields = typeof json === 'string' ? parse(json) : json;
    if (!isPlainObject(fields)) throw expected('a saved schema', 'fromJSON', json);
    const { version, sizes, ...options } = fields as unknown as SchemaJson;
    if (version !== 1) throw new ArgumentError(`Cannot read a batch schema of version ${version}`);
    return new BatchSchema(sizes, options);
  }

  /** The options that make this schema. */
  get options(): Required<SchemaOptions> {
    const { inputDims, inputOverlap, batchDims, concatInputDims, preloadBatch } = this;
    return { inputDims, inputOverlap, batchDims, concatInputDims, preloadBatch };
  }

  toJSON(): SchemaJson {
    const unused = Object.keys(this.inputOverlap).filter((dim) => !Object.hasOwn(this.sizes, dim));
    const used = Object.entries(this.inputOverlap).filter(([dim]) => !unused.includes(dim));
    return {
      version: 1,
      sizes: this.sizes,
      ...this.options,
      inputOverlap: Object.fromEntries(used),
    };
  }

  /** For each patch of batch `i`, the slices that `isel` takes. */
  selectors(i: number): Record<string, Slice<number>>[] {
    const box = this.windowsOf(i);
    const shape = boxShape(box);
    return Array.from({ length: product(shape) }, (_, patch) => {
      const selector: Record<string, Slice<number>> = {};
      unravel(patch, shape).forEach((position, at) => {
        const { dim, size, stride } = this.sliced[at];
        const start = (box[at][0] + position) * stride;
        setOwn(selector, dim, slice(start, start + size));
      });
      return selector;
    });
  }

  /** The windows of batch `i` along each sliced dim. @internal */
  windowsOf(i: number): Box {
    return unravel(resolvePosition(i, this.length, 'the batches'), this.batchCounts).map(
      (b, at) => {
        const { count, perBatch } = this.sliced[at];
        return [b * perBatch, Math.min(count, (b + 1) * perBatch)];
      },
    );
  }
}

/** Returns the stride. */
function checkWindow(dim: string, length: number, size: number, overlap: number): number {
  if (size > length) {
    throw new ShapeError(`A window of ${size} does not fit dim '${dim}' of size ${length}`);
  }
  if (overlap >= size) {
    throw new ArgumentError(
      `inputOverlap.${dim} is ${overlap}, but must be less than the window's size of ${size}`,
    );
  }
  return size - overlap;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new ArgumentError(`The batch schema is not valid JSON: ${messageOf(cause)}`, { cause });
  }
}
