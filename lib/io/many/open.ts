import {
  ArgumentError,
  FileError,
  checkChoice,
  checkFunction,
  expected,
} from '../../base/index.js';
import {
  COMPATS,
  Dataset,
  JOINS,
  checkSpelledChoice,
  isDataArray,
  isDataset,
} from '../../labeled/index.js';
import type { ConcatOptions } from '../../labeled/index.js';
import { isRemote, isUrl, localPath } from '../files/paths.js';
import { forEachLimited } from '../files/tasks.js';
import type { MfdatasetOptions, MfdatasetSources } from '../open-many.js';
import { openDataset } from '../open.js';
import type { DatasetSource, OpenOptions } from '../open.js';
import { combineByCoords } from './by-coords.js';
import { glob } from './glob.js';
import { concatFiles, mergeFiles } from './join.js';
import type { ConcatDim } from './join.js';

type Tree<T> = T | Tree<T>[];

const OPENS_AT_ONCE = 8;

async function listSources(sources: MfdatasetSources): Promise<Tree<DatasetSource>[]> {
  if (Array.isArray(sources)) return sources;
  if (typeof sources !== 'string' && !isUrl(sources))
    throw expected('a pattern or a list of paths', 'openMfdataset', sources);
  if (isRemote(sources)) return [sources];
  const paths = await glob(localPath(sources));
  if (paths.length === 0) throw new FileError(String(sources), 'no file matches');
  return paths;
}

async function prepare(
  dataset: Dataset,
  preprocess: MfdatasetOptions['preprocess'],
): Promise<Dataset> {
  const result = preprocess ? await preprocess(dataset) : dataset;
  if (!isDataset(result) && !isDataArray(result))
    throw expected('a Dataset', 'the result of preprocess', result);
  const prepared = isDataset(result) ? result : result.toDataset();
  prepared.encoding.source ??= dataset.encoding.source;
  return prepared;
}

/** Joins each level of nesting along its dim, outermost first; null merges a level. */
async function combineNested(
  tree: Tree<Dataset>,
  dims: readonly (ConcatDim | null)[],
  options: ConcatOptions,
): Promise<Dataset> {
  if (Array.isArray(tree) !== dims.length > 0) {
    throw new ArgumentError(
      'concatDim needs one dim for each level of nesting in the list of files',
    );
  }
  if (!Array.isArray(tree)) return tree;
  const parts: Dataset[] = [];
  for (const branch of tree) parts.push(await combineNested(branch, dims.slice(1), options));
  return dims[0] === null ? mergeFiles(parts, options) : concatFiles(parts, dims[0], options);
}

function isNested({ combine, concatDim }: MfdatasetOptions): boolean {
  const how = checkChoice(
    combine ?? (concatDim === undefined ? 'byCoords' : 'nested'),
    ['byCoords', 'by_coords', 'nested'],
    'combine',
  );
  if (how !== 'nested' && concatDim != null)
    throw new ArgumentError("concatDim applies only to combine: 'nested'");
  return how === 'nested';
}

export async function openMany(
  sources: MfdatasetSources,
  options: MfdatasetOptions,
): Promise<Dataset> {
  const {
    concatDim = null,
    combine,
    preprocess,
    dataVars,
    coords,
    compat,
    join,
    fillValue,
    combineAttrs,
    ...opening
  } = options;
  const nested = isNested({ combine, concatDim: options.concatDim });
  if (preprocess !== undefined) checkFunction(preprocess, 'preprocess');
  if (join !== undefined) checkChoice(join, JOINS, 'join');
  for (const [name, over] of Object.entries({ dataVars, coords })) {
    if (over != null && !Array.isArray(over))
      checkChoice(over, ['minimal', 'different', 'all'], name);
  }
  const joining = {
    dataVars,
    coords,
    compat: compat && checkSpelledChoice(compat, COMPATS, 'compat'),
    join,
    fillValue,
    combineAttrs,
  };
  const tree = await listSources(sources);
  const leaves = (tree as unknown[]).flat(Infinity) as DatasetSource[];
  if (leaves.length === 0) throw expected('one or more files', 'openMfdataset', sources);
  const [opened, parts]: Dataset[][] = [[], []];
  const close = (): Promise<void> =>
    forEachLimited(opened, OPENS_AT_ONCE, (dataset) => dataset.close());
  try {
    await forEachLimited(leaves.entries(), OPENS_AT_ONCE, async ([i, source]) => {
      const dataset = await openDataset(source, { chunks: 'auto', ...(opening as OpenOptions) });
      opened.push(dataset);
      parts[i] = await prepare(dataset, preprocess);
    });
    let next = 0;
    const refill = (node: Tree<DatasetSource>): Tree<Dataset> =>
      Array.isArray(node) ? node.map(refill) : parts[next++];
    const dims = (Array.isArray(concatDim) ? concatDim : [concatDim]) as (ConcatDim | null)[];
    const whole = await (nested
      ? combineNested(refill(tree), dims, joining)
      : combineByCoords(parts, joining));
    return Dataset.unchecked(
      whole.dataVariables,
      whole.coordVariables,
      whole.attrs,
      parts[0].encoding,
      close,
    );
  } catch (thrown) {
    await close();
    throw thrown;
  }
}
