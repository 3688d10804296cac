// Works out where a model's output for each patch belongs in the result. The answer is plain JSON.
import { ArgumentError, ShapeError, checkInteger, getOwn, showNames } from '../../base/index.js';
import { checkDims, checkNames, dimEntries, showSizes } from '../../labeled/index.js';
import type { ByName, Names, Shaped } from '../../labeled/index.js';
import { countOf, wholeAxis } from '../geometry/grid.js';
import type { Grid, GridAxis } from '../geometry/grid.js';

export interface LayoutOptions {
  /** Dims of the output that the input does not have. */
  newDim?: Names;
  /** Dims of the output that are not cut, and keep their size. */
  coreDim?: Names;
  /** Dims of the output that cover the same ground as the input's window, at any resolution. */
  resampleDim?: Names;
  /** Cut dims in which each patch gives one value. The result has one cell for each window. */
  perPatch?: Names;
  /** Input cells at each end of a window for which the model gives no output. */
  margin?: ByName<number>;
  /** Output cells at each end of a window to leave out, except at the ends of the array. */
  crop?: ByName<number>;
}

export const LAYOUT_OPTIONS = [
  'newDim',
  'coreDim',
  'resampleDim',
  'perPatch',
  'margin',
  'crop',
] as const;

/** Where a dim of the result comes from. */
export type Provenance =
  | { readonly kind: 'new' }
  /** `up` cells for every `down` of the input's. */
  | { readonly kind: 'scaled'; readonly up: number; readonly down: number }
  /** One cell for each window. */
  | { readonly kind: 'windows' };

export interface OutputLayout {
  /** The dims and sizes of the model's output for one patch. */
  readonly sample: Shaped;
  /** The outputs as patches of the result, numbered as the inputs are. */
  readonly grid: Grid;
  /** For each axis of the result. */
  readonly provenance: readonly Provenance[];
  readonly crop: readonly number[];
}

type Placed = readonly [GridAxis, Provenance];

function perWindow(grid: Grid, axis: GridAxis): Placed {
  const count = countOf(grid, axis);
  const cells = { length: count, size: 1, stride: 1, first: 0, last: Math.max(0, count - 1) };
  return [{ ...axis, ...cells, role: 'window', periodic: false }, { kind: 'windows' }];
}

function scaled(grid: Grid, axis: GridAxis, size: number, margin: number): Placed {
  const { dim, length, stride } = axis;
  const covered = axis.size - 2 * margin;
  if (size % covered !== 0 && covered % size !== 0) {
    const hint =
      axis.role === 'whole' ? 'list it in newDim' : 'if the model trims its input, set margin';
    throw new ShapeError(
      `The output has ${size} cells along '${dim}' for ${covered} of the input, which is not a whole factor; ${hint}`,
    );
  }
  const [up, down] = size >= covered ? [size / covered, 1] : [1, covered / size];
  const [first, last] = [axis.first + margin, axis.last + margin];
  const steps = [first, last, countOf(grid, axis) > 1 ? stride : 0, axis.periodic ? length : 0];
  if (steps.some((cells) => cells % down !== 0)) {
    const hint = size === 1 ? `. For one value from each window, set perPatch: ['${dim}']` : '';
    throw new ShapeError(
      `The output is ${down} times coarser along '${dim}', so every window must start on a multiple of ${down}, but they start every ${stride} cells from ${first} to ${last} of ${length}${hint}`,
    );
  }
  const scale = (cells: number): number => (cells * up) / down;
  const total = last + covered > length ? Math.ceil(scale(length)) : Math.floor(scale(length));
  const cells = {
    length: total,
    size,
    stride: Math.ceil(scale(stride)),
    first: scale(first),
    last: scale(last),
  };
  return [
    { ...axis, ...cells },
    { kind: 'scaled', up, down },
  ];
}

/** The dims that the caller declared new, once all three lists agree with the patches and the output. */
function checkRoles(grid: Grid, sample: Shaped, options: LayoutOptions): string[] {
  const [fresh, core, resampled] = (['newDim', 'coreDim', 'resampleDim'] as const).map((name) =>
    checkDims(options[name] ?? [], sample.dims, `${name} (it takes dims of the output)`),
  );
  checkNames([...fresh, ...core, ...resampled], 'newDim, coreDim and resampleDim');
  for (const dim of [...fresh, ...core, ...resampled]) {
    const axis = grid.axes.find((other) => other.dim === dim);
    const cut = axis !== undefined && (countOf(grid, axis) > 1 || axis.size !== axis.length);
    if (!axis && !fresh.includes(dim) && dim !== 'variable') {
      throw new ArgumentError(`The input has no dim '${dim}'; list it in newDim`);
    }
    if (cut && !resampled.includes(dim)) {
      throw new ArgumentError(`The patches cut dim '${dim}'; list it in resampleDim`);
    }
    const size = sample.shape[sample.dims.indexOf(dim)];
    if (axis && core.includes(dim) && size !== axis.length) {
      throw new ShapeError(
        `Core dim '${dim}' has ${axis.length} cells in the input but ${size} in the output`,
      );
    }
  }
  return fresh;
}

/** Puts each of `extra` after the last dim that comes before it in the input, and 'variable' first. */
function mergeDims(own: readonly string[], extra: readonly string[], input: readonly string[]) {
  const dims = own.filter((dim) => dim !== 'variable' || input.includes(dim));
  const stacked = dims.length < own.length && own[0] === 'variable';
  const merged = stacked ? dims : [...own];
  for (const dim of extra) {
    const earlier = input.slice(0, input.indexOf(dim));
    merged.splice(merged.findLastIndex((other) => earlier.includes(other)) + 1, 0, dim);
  }
  return stacked ? ['variable', ...merged] : merged;
}

function readCells(record: ByName<number> | undefined, dims: string[], name: string) {
  dimEntries(record ?? {}, dims, `${name} (it takes dims that the patches cut)`);
  return (dim: string, size: number): number =>
    checkInteger(getOwn(record, dim) ?? 0, `${name}.${dim}`, 0, Math.floor((size - 1) / 2));
}

/** Lays out the result for a model whose output for one patch is `sample`. */
export function planLayout(grid: Grid, sample: Shaped, options: LayoutOptions): OutputLayout {
  if (sample.shape.includes(0)) {
    throw new ShapeError(`The output for a patch is empty: ${showSizes(sample)}`);
  }
  const fresh = checkRoles(grid, sample, options);
  const input = grid.axes.map(({ dim }) => dim);
  const windowed = grid.axes.filter(({ role }) => role === 'window').map(({ dim }) => dim);
  const along = grid.axes.filter(({ role }) => role === 'along').map(({ dim }) => dim);
  const spatial = windowed.some((dim) => sample.dims.includes(dim));
  const perPatch = checkDims(options.perPatch ?? (spatial ? [] : windowed), windowed, 'perPatch');
  const counted = [...along, ...perPatch];
  const [marginOf, cropOf] = [
    readCells(options.margin, windowed, 'margin'),
    readCells(options.crop, windowed, 'crop'),
  ];
  const extra = input.filter((dim) => counted.includes(dim) && !sample.dims.includes(dim));
  const placed = mergeDims(sample.dims, extra, input).map((dim): Placed => {
    const axis = grid.axes[input.indexOf(dim)] as GridAxis | undefined;
    const size = sample.shape[sample.dims.indexOf(dim)] ?? 1;
    if (!axis || fresh.includes(dim)) return [wholeAxis(dim, size), { kind: 'new' }];
    if (!counted.includes(dim)) return scaled(grid, axis, size, marginOf(dim, axis.size));
    if (size === 1) return perWindow(grid, axis);
    throw new ShapeError(
      `Each patch gives one cell along ${showNames([dim])}, but its output is ${showSizes(sample)}`,
    );
  });
  const axes = placed.map(([axis]) => axis);
  return {
    sample,
    grid: { ...grid, axes, padMode: 'constant', padValue: null },
    provenance: placed.map(([, from]) => from),
    crop: placed.map(([{ dim, size }, { kind }]) => (kind === 'scaled' ? cropOf(dim, size) : 0)),
  };
}
