import { DTypeError, NameError, checkChoice, checkNumber, product } from '../../base/index.js';
import { DataArray, Variable } from '../../labeled/index.js';
import type { Labeled, Shaped, Variables } from '../../labeled/index.js';
import type { ComputeOptions } from '../../lazy/index.js';
import { NDArray, asarray, elementType, floatFor, isFloat, isReal } from '../../nd/index.js';
import { arrayEqual, isInteger, packedStrides, promoteTypes } from '../../nd/index.js';
import type { DType, ElementType } from '../../nd/index.js';
import type { Grid } from '../geometry/grid.js';
import type { Patches } from '../patches.js';
import type { Augmentation } from './augment.js';
import { allocateFresh } from './buffers.js';
import type { Fetched } from './chunk-cache.js';
import { batchCoords, padsWithConstant } from './coordinates.js';
import { gather } from './gather.js';
import type { Turns } from './gather.js';
import { centerAndScale, checkNormalize } from './normalize.js';
import { computeScalings, computeScalingsAsync } from './normalize.js';
import type { Method, Normalize, Scalings } from './normalize.js';
import { sourcesOf } from './source.js';
import type { Source } from './source.js';
import type { BatchRequest } from './supply.js';

// New memory of this size is in no cache, and a cached write would first have to read it.
const STREAMED_FROM_BYTES = 1024 * 1024;

/** How the values of a batch are laid out and prepared. */
export interface FeedOptions {
  /** The data's own by default; a float when normalising. */
  dtype?: DType;
  /** Where a Dataset's 'variable' dim goes: straight after 'sample' (the default), or last. */
  channels?: 'first' | 'last';
  /** Replaces NaN, after normalising. null keeps NaN. */
  fillNan?: number | null;
  normalize?: Normalize;
}

export const FEED_OPTIONS = ['dtype', 'channels', 'fillNan', 'normalize'] as const;

/** The dims and sizes of one sample of a batch. */
export function sampleLayout(data: Labeled, grid: Grid, channels: unknown = 'first'): Shaped {
  const last = checkChoice(channels, ['first', 'last'], 'channels') === 'last';
  const axes = grid.axes.filter(({ role }) => role !== 'along');
  const [dims, shape] = [axes.map(({ dim }) => dim), axes.map(({ size }) => size)];
  if (data.kind === 'DataArray') return { dims, shape };
  const at = last ? dims.length : 0;
  return {
    dims: dims.toSpliced(at, 0, 'variable'),
    shape: shape.toSpliced(at, 0, data.dataVariables.size),
  };
}

function chooseType(sources: readonly Source[], dtype: DType | undefined, scales: boolean) {
  const own = sources.map(({ data }) => data.type).reduce((a, b) => promoteTypes(a, b));
  const type = elementType(dtype ?? (scales ? floatFor(own.dtype) : own));
  if (!isReal(type.dtype)) throw new DTypeError(`A batch cannot have dtype ${type.dtype}`);
  if (scales && !isFloat(type.dtype)) {
    throw new DTypeError(`normalize needs a float dtype, got ${type.dtype}`);
  }
  return type;
}

/** Builds the batches of one input or target. */
export class PatchFeed {
  readonly sources: readonly Source[];
  readonly type: ElementType;
  /** Those of a batch, 'sample' first. */
  readonly dims: readonly string[];
  readonly sampleShape: readonly number[];
  private readonly fill: number;
  private readonly toTurns: ((codes: Uint8Array) => Turns) | undefined;
  /** The shape of one variable's window, and its strides within a batch. */
  private readonly window: { shape: number[]; strides: number[]; variableStride: number };
  private scalings: Scalings | Method;

  constructor(
    private readonly patches: Patches,
    options: FeedOptions,
    private readonly augmentation?: Augmentation,
  ) {
    const { data, grid } = patches;
    this.sources = sourcesOf(data, grid);
    const { dims, shape } = sampleLayout(data, grid, options.channels);
    this.dims = ['sample', ...dims];
    const taken = this.dims.find((dim, axis) => this.dims.indexOf(dim) !== axis);
    if (taken)
      throw new NameError(`A batch adds the dim '${taken}', which the data has; rename it`);
    this.sampleShape = shape;
    this.scalings = checkNormalize(options.normalize, data);
    const scales = typeof this.scalings === 'string' || this.scalings.size > 0;
    this.type = chooseType(this.sources, options.dtype, scales);
    this.fill = options.fillNan == null ? NaN : checkNumber(options.fillNan, 'fillNan');
    this.checkFillers();
    this.toTurns = augmentation?.forGrid(grid);
    const packed = packedStrides([1, ...shape]);
    const strideOf = (dim: string): number => packed[dims.indexOf(dim) + 1] * +dims.includes(dim);
    this.window = {
      shape: grid.axes.map(({ size }) => size),
      strides: [product(shape), ...grid.axes.map(({ dim }) => strideOf(dim))],
      variableStride: data.kind === 'Dataset' ? strideOf('variable') : 0,
    };
  }

  /** The scalings in use, computed first if need be. The data must then be in memory. */
  prepare(): Scalings {
    if (typeof this.scalings !== 'string') return this.scalings;
    return (this.scalings = computeScalings(this.patches, this.scalings));
  }

  async prepareAsync(options: ComputeOptions): Promise<Scalings> {
    if (typeof this.scalings !== 'string') return this.scalings;
    return (this.scalings = await computeScalingsAsync(this.patches, this.scalings, options));
  }

  /** Makes a batch. `indices` must not change afterwards. */
  build({ indices, codes, allocate }: BatchRequest, fetched: Fetched): DataArray {
    const out = allocate(this, indices.length);
    const streams = allocate === allocateFresh && out.nbytes >= STREAMED_FROM_BYTES;
    const { window, fill } = this;
    const { data, grid } = this.patches;
    const scalings = this.prepare();
    const shape = [indices.length, ...window.shape];
    const targets = this.sources.map((source, i) => {
      const offset = out.offset + i * window.variableStride;
      const view = NDArray.unchecked(out.storage, out.type, shape, window.strides, offset);
      return { source, out: view, fill, streams, ...centerAndScale(scalings.get(source.name)) };
    });
    gather(grid, indices, targets, fetched, codes && this.toTurns?.(codes));
    const { name, attrs } = data.kind === 'DataArray' ? (data as DataArray) : NAMELESS;
    const variable = Variable.unchecked(this.dims, out, scalings.size ? undefined : { ...attrs });
    return DataArray.unchecked(variable, () => this.coords(indices), name);
  }

  /** A batch of integers would round `fillNan` and `padValue`, or wrap them around. */
  private checkFillers(): void {
    const [{ grid }, { dtype }] = [this.patches, this.type];
    if (!isInteger(dtype)) return;
    const pads = grid.axes.some((axis) => padsWithConstant(grid, axis));
    const holdsNan = this.sources.some((source) => isFloat(source.dtype));
    const fills = holdsNan || (pads && grid.padValue === null);
    const used = {
      fillNan: fills ? this.fill : NaN,
      padValue: pads ? (grid.padValue ?? NaN) : NaN,
    };
    for (const [name, value] of Object.entries(used)) {
      if (Number.isNaN(value) || arrayEqual(asarray([value]).astype(dtype), [value])) continue;
      throw new DTypeError(`${name} is ${value}, which a batch of ${dtype} cannot hold; set dtype`);
    }
  }

  private coords(indices: Float64Array): Variables {
    const { data, grid } = this.patches;
    // After a flip or a turn, a label would no longer sit on its cell.
    const coords = batchCoords(data, grid, indices, this.augmentation?.turnedDims(grid) ?? []);
    if (data.kind === 'Dataset') coords.set('variable', variableNames(data));
    return coords;
  }
}

const NAMELESS = { name: undefined, attrs: {} };

/** The coordinate of a Dataset's 'variable' dim. */
export function variableNames(data: Labeled): Variable {
  return Variable.unchecked(['variable'], asarray([...data.dataVariables.keys()]));
}
