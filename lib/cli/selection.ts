// The options by which commands pick data from a file and cut it into patches.
import { patches } from '../batch/index.js';
import type { Edge, Patchable, Patches } from '../batch/index.js';
import { expected, showNames } from '../base/index.js';
import { openDataset } from '../io/public.js';
import { between } from '../labeled/index.js';
import type { Between, DataArray, Dataset } from '../labeled/index.js';
import { isReal, slice } from '../nd/index.js';
import type { Slice } from '../nd/index.js';
import { UsageError, toNumber } from './arguments.js';
import type { Arguments, Flag } from './arguments.js';

export const GROUP_FLAG: Record<string, Flag> = {
  group: { value: 'PATH', help: 'A group inside the file' },
};

export const SELECTION_FLAGS: Record<string, Flag> = {
  var: { value: 'NAMES', short: 'v', help: 'The variables; by default the one with the most dims' },
  sel: { value: 'DIM=LABEL', help: 'Select by label, or a range as A..B' },
  isel: { value: 'DIM=N', help: 'Select by position, or a range as A:B or A:B:STEP' },
  ...GROUP_FLAG,
};

export const PATCH_FLAGS: Record<string, Flag> = {
  size: { value: 'DIM=N', help: 'The size of a patch, such as lat=64,lon=64' },
  overlap: { value: 'DIM=N', help: 'Cells that neighbouring patches share' },
  stride: { value: 'DIM=N', help: 'Cells from one patch to the next' },
  along: { value: 'DIMS', help: 'Dims with one patch for each position' },
  edge: { value: 'POLICY', help: 'For leftover cells: drop, pad or shift' },
  periodic: { value: 'DIMS', help: 'Dims that wrap around' },
  'max-nan': { value: 'SHARE', help: 'Leave out patches with more than this share of NaN' },
};

export const OUTPUT_FLAGS: Record<string, Flag> = {
  out: { value: 'PATH', short: 'o', help: 'Where to write' },
  overwrite: { help: 'Replace it if it is there' },
};

/** Whether to draw progress bars. */
export const showsProgress = (): boolean => process.stderr.isTTY === true;

/** Opens the command's file for as long as `work` runs. */
export async function withDataset<T>(
  args: Arguments,
  work: (dataset: Dataset) => Promise<T>,
): Promise<T> {
  const dataset = await openDataset(args.operands[0], { group: args.text('group') });
  try {
    return await work(dataset);
  } finally {
    await dataset.close();
  }
}

function mainVariable(dataset: Dataset): DataArray {
  const arrays = Object.values(dataset.dataVars).filter(({ dtype }) => isReal(dtype));
  const most = Math.max(...arrays.map(({ ndim }) => ndim));
  const candidates = arrays.filter(({ ndim }) => ndim === most);
  if (candidates.length === 1) return candidates[0];
  throw new UsageError(`Choose with --var from: ${showNames(candidates.map(({ name }) => name!))}`);
}

function positionKey(text: string, dim: string): number | Slice<number> {
  const name = `--isel ${dim}`;
  if (!text.includes(':')) return toNumber(text, name);
  const parts = text.split(':').map((part) => (part === '' ? null : toNumber(part, name)));
  if (parts.length > 3) throw new UsageError(expected('A:B or A:B:STEP', name, text).message);
  return slice(parts[0], parts[1], parts[2]);
}

function labelKey(text: string, coord: DataArray): number | string | Between {
  const name = `--sel ${coord.name}`;
  const label = (part: string): number | string =>
    isReal(coord.dtype) ? toNumber(part, name) : part;
  if (!text.includes('..')) return label(text);
  const ends = text.split('..').map((part) => (part === '' ? null : label(part)));
  if (ends.length > 2) throw new UsageError(expected('A..B', name, text).message);
  return between(ends[0], ends[1]);
}

/** One variable as a DataArray, or several as a Dataset. */
export function select(dataset: Dataset, args: Arguments): Patchable {
  const names = args.list('var') ?? [mainVariable(dataset).name!];
  const picked = dataset
    .pick(names)
    .isel(args.pairs('isel', positionKey) ?? {})
    .sel(args.pairs('sel', (text, dim) => labelKey(text, dataset.get(dim))) ?? {});
  return names.length === 1 ? picked.get(names[0]) : picked;
}

export async function cutPatches(
  data: Patchable,
  args: Arguments,
  edge: Edge,
  signal: AbortSignal,
): Promise<Patches> {
  if (!args.has('size') && !args.has('along'))
    throw new UsageError('--size or --along is required');
  const all = patches(data, {
    size: args.sizes('size'),
    overlap: args.sizes('overlap'),
    stride: args.sizes('stride'),
    along: args.list('along'),
    periodic: args.list('periodic'),
    edge: (args.text('edge') as Edge | undefined) ?? edge,
  });
  const maxNanFraction = args.number('max-nan');
  return maxNanFraction === undefined
    ? all
    : all.filterAsync({ maxNanFraction }, { progress: showsProgress(), signal });
}
