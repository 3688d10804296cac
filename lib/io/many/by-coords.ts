// Puts datasets in order by their index coordinates, along as many dims as they differ in.
import { ArgumentError } from '../../base/index.js';
import type { ConcatOptions, Dataset } from '../../labeled/index.js';
import { argsort, arrayEqual, binary, concat, narrow, reduce } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { concatFiles, mergeFiles } from './join.js';

const HINT = 'pass concatDim to join the files in the order given';

const labelsOf = (part: Dataset, dim: string): NDArray | undefined =>
  part.indexCoord(dim)?.loaded('openMfdataset');
const nameOf = (part: Dataset): string => String(part.encoding.source ?? 'one dataset');

function goes(op: 'le' | 'ge' | 'lt' | 'gt', labels: NDArray): boolean {
  const pairs = Math.max(0, labels.size - 1);
  return (
    reduce('all', binary(op, narrow(labels, 0, 0, pairs), narrow(labels, 0, 1, pairs))).item() ===
    true
  );
}

/** The first dim whose labels are not the same in all the parts. */
function dimToJoin(parts: readonly Dataset[]): string {
  const differs = (dim: string): boolean => {
    const all = parts.map((part) => labelsOf(part, dim));
    return !all.includes(undefined) && !all.every((labels) => arrayEqual(labels!, all[0]!));
  };
  const dim = parts[0].dims.find(differs);
  if (dim !== undefined) return dim;
  throw new ArgumentError(
    `No index coordinate tells ${nameOf(parts[0])} from ${nameOf(parts[1])}; ${HINT}`,
  );
}

/** The parts in runs that have the same labels along `dim`, in the direction that those labels go. */
function orderAlong(parts: readonly Dataset[], dim: string): Dataset[][] {
  const all = parts.map((part) => labelsOf(part, dim)!);
  const rises = all.every((labels) => goes('le', labels));
  if (!rises && !all.every((labels) => goes('ge', labels))) {
    throw new ArgumentError(`'${dim}' neither rises nor falls throughout the files; ${HINT}`);
  }
  const order = Array.from(
    argsort(
      concat(
        all.map((labels) => narrow(labels, 0, 0, 1)),
        0,
      ),
      0,
    ).values as BigInt64Array,
    Number,
  );
  const runs: Dataset[][] = [];
  let previous: NDArray | undefined;
  for (const i of rises ? order : order.reverse()) {
    if (previous && arrayEqual(previous, all[i])) runs.at(-1)!.push(parts[i]);
    else if (previous && !binary(rises ? 'le' : 'ge', previous.slice(-1), all[i].slice(0)).item()) {
      throw new ArgumentError(
        `${nameOf(runs.at(-1)![0])} and ${nameOf(parts[i])} overlap along '${dim}'; ${HINT}`,
      );
    } else runs.push([parts[i]]);
    previous = all[i];
  }
  return runs;
}

async function joinTiles(parts: readonly Dataset[], options: ConcatOptions): Promise<Dataset> {
  if (parts.length === 1) return parts[0];
  const dim = dimToJoin(parts);
  const filled = parts.filter((part) => part.sizeOf(dim, 'openMfdataset') > 0);
  if (filled.length < parts.length)
    return joinTiles(filled.length > 0 ? filled : [parts[0]], options);
  const runs = orderAlong(parts, dim);
  const rows: Dataset[] = [];
  for (const run of runs) rows.push(await joinTiles(run, options));
  if (runs.some((run) => run.length !== runs[0].length)) {
    throw new ArgumentError(
      `The files do not form a whole grid: some positions along '${dim}' have more than others`,
    );
  }
  return concatFiles(rows, dim, options);
}

/** Joins the datasets that hold the same variables, and merges the results. */
export async function combineByCoords(
  parts: readonly Dataset[],
  options: ConcatOptions,
): Promise<Dataset> {
  const byVariables = new Map<string, Dataset[]>();
  for (const part of parts) {
    const key = JSON.stringify([...part.dataVariables.keys()].sort());
    if (!byVariables.get(key)?.push(part)) byVariables.set(key, [part]);
  }
  const joined: Dataset[] = [];
  for (const alike of byVariables.values()) joined.push(await joinTiles(alike, options));
  return mergeFiles(joined, options);
}
