// Where a streamed result goes. Until a Zarr store is complete, it and a log of its finished tiles
// lie in a hidden folder inside its path, so that no reader takes it for a result.
import { appendFile, lstat, readFile, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError, setOwn } from '../../base/index.js';
import {
  asFileError,
  codeOf,
  createNetcdf,
  localPath,
  openZarrWriter,
  makeFolder,
} from '../../io/index.js';
import { UNFINISHED_FOLDER, writeAtomically } from '../../io/index.js';
import { openDataset, openZarr, toZarr } from '../../io/public.js';
import { zeros } from '../../labeled/chunked/create.js';
import { Dataset, isDataArray, sizesRecord } from '../../labeled/index.js';
import type { Shaped, Variable } from '../../labeled/index.js';
import type { Data } from '../../lazy/index.js';
import type { DType, NDArray } from '../../nd/index.js';
import { ignore } from '../feed/prefetch.js';
import { Fingerprint } from '../fingerprint.js';
import type { Patchable } from '../patches.js';
import { readTensor } from '../tensors.js';
import { LAYOUT_OPTIONS } from './layout.js';
import type { OutputSpec, StitchPlan } from './plan.js';
import type { StreamOptions } from './stream.js';
import type { Evidence } from './witness.js';

/** A finished tile, or evidence of the model that takes the place of any earlier. */
export type LogEntry = [output: number, tile: number] | { evidence: Evidence };

export interface Destination {
  /** Whether tiles that no patch touches must be written too. */
  readonly needsEveryTile: boolean;
  write(output: string, start: readonly number[], values: NDArray): Promise<void>;
  /** Keeps these for a later run, if one can continue from here. */
  log(entries: readonly LogEntry[]): Promise<void>;
  /** Ends the write, and opens the result lazily. */
  complete(): Promise<Patchable>;
  abandon(): Promise<void>;
}

interface StoredOutput extends OutputSpec {
  readonly chunks: readonly number[];
}

/** The log's first line. Each later one is a {@link LogEntry}. */
interface LogHeader {
  readonly version: number;
  readonly setup: string;
  readonly outputs: readonly StoredOutput[];
}

const LOG_VERSION = 1;

export const isNetcdf = (path: string): boolean => /\.(nc4?|cdf)$/i.test(path);
const workOf = (path: string): string => join(localPath(path, 'to'), UNFINISHED_FOLDER);
const logOf = (path: string): string => join(workOf(path), 'log');
const storeOf = (path: string): string => join(workOf(path), 'store');
const exists = async (path: string): Promise<boolean> => !!(await lstat(path).catch(ignore));
export const storedName = (plan: StitchPlan, output: string): string =>
  output || (plan.name ?? 'prediction');

/** A lazy array that only says what a file is to hold. */
export function placeholder(layout: Shaped, dtype: DType, chunks: readonly number[]): Data {
  const sizes = sizesRecord({ dims: layout.dims, shape: chunks });
  return zeros(sizesRecord(layout), { dtype, chunks: sizes }).data;
}

/** A digest of what decides the result, but for the model. Of the data, it reads two patches. */
async function digest({ patches, options, name }: StitchPlan): Promise<string> {
  const { blend, outputTensorDim, resampleMode, skipna, channels } = options;
  const isArray = typeof blend === 'object' && 'shape' in blend;
  const print = new Fingerprint().add([
    [patches.grid, patches.selection.box, patches.selection.list, name],
    [channels, (options as StreamOptions).tag],
    [isArray ? readTensor(blend, 'blend').array : blend, outputTensorDim, resampleMode, skipna],
    LAYOUT_OPTIONS.map((option) => options[option]),
  ]);
  for (const end of patches.length > 0 ? [0, -1] : []) {
    for (const values of print.addStructure(await patches.getAsync(end)))
      await print.addValues(values);
  }
  return String(print);
}

function parseLine(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    // The line that was being written when the run ended.
    return undefined;
  }
}

/** The log of an unfinished run with the same set-up, if the store has one. */
async function readLog(path: string, plan: StitchPlan) {
  const text = await readFile(logOf(path), 'utf8').catch((error: unknown) => {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error))) return undefined;
    throw asFileError(path, error);
  });
  if (text === undefined || !(await exists(storeOf(path)))) return undefined;
  const [header, ...entries] = text.split('\n').map(parseLine) as [
    LogHeader?,
    ...(LogEntry | undefined)[],
  ];
  const remedy = 'set overwrite: true to start again';
  if (header?.version !== LOG_VERSION) {
    throw new FileError(
      path,
      `its record of progress has the unknown version ${header?.version}; ${remedy}`,
    );
  }
  if (header.setup !== (await digest(plan))) {
    throw new FileError(
      path,
      `it holds an unfinished result of other data, patches, options or tag; ${remedy}`,
    );
  }
  return {
    outputs: header.outputs,
    tiles: entries.filter((entry) => Array.isArray(entry)),
    evidence: entries
      .flatMap((entry) => (entry && 'evidence' in entry ? [entry.evidence] : []))
      .at(-1),
  };
}

export async function openResult(path: string, plan: StitchPlan): Promise<Patchable> {
  const dataset = await (isNetcdf(path) ? openDataset(path) : openZarr(path));
  const names = [...plan.blenders!.keys()];
  return names[0] === '' ? dataset.get(storedName(plan, '')) : dataset.pick(names);
}

async function zarrDestination(path: string, plan: StitchPlan): Promise<Destination> {
  const writer = await openZarrWriter(storeOf(path));
  return {
    needsEveryTile: false,
    write: (output, start, values) => writer.write(storedName(plan, output), start, values),
    log: (entries) =>
      appendFile(logOf(path), entries.map((entry) => `\n${JSON.stringify(entry)}`).join('')).catch(
        blame(path),
      ),
    async complete() {
      // Files may have been put there since the run began.
      await holdsStore(path);
      const replace = { overwrite: true, folder: true };
      await writeAtomically(localPath(path, 'to'), replace, (staged) =>
        rename(storeOf(path), staged),
      );
      return openResult(path, plan);
    },
    async abandon() {},
  };
}

interface Interrupted {
  /** With the tiles of each that are written. */
  readonly outputs: (StoredOutput & { done: Set<number> })[];
  readonly evidence: Evidence;
  readonly destination: Destination;
}

/** The unfinished Zarr store at `path`, if it has anything worth keeping. */
export async function findInterrupted(
  path: string,
  plan: StitchPlan,
): Promise<Interrupted | undefined> {
  const log = isNetcdf(path) ? undefined : await readLog(path, plan);
  if (!log?.evidence || log.tiles.length === 0) return undefined;
  plan.adopt(log.outputs);
  const outputs = log.outputs.map((output, i) => ({
    ...output,
    done: new Set(log.tiles.filter(([of]) => of === i).map(([, tile]) => tile)),
  }));
  return { outputs, evidence: log.evidence, destination: await zarrDestination(path, plan) };
}

function templateOf(plan: StitchPlan, outputs: readonly StoredOutput[]): Dataset {
  const arrays = outputs.map(({ name, type, chunks }): [string, Data] => {
    const { axes } = plan.blenders!.get(name)!.layout.grid;
    const layout = { dims: axes.map(({ dim }) => dim), shape: axes.map(({ length }) => length) };
    return [name, placeholder(layout, type, chunks)];
  });
  return storedDataset(plan, new Map(arrays));
}

/** The labeled result as a file holds it. */
export function storedDataset(plan: StitchPlan, arrays: ReadonlyMap<string, Data>): Dataset {
  const result = plan.label(arrays);
  if (!isDataArray(result)) return result;
  const variables = new Map<string, Variable>([[storedName(plan, ''), result.variable]]);
  return Dataset.unchecked(variables, result.coordVariables);
}

const existsAlready = (path: string): FileError =>
  new FileError(path, 'it exists already; set overwrite: true to replace it');

/** Whether there is a Zarr store at `path`. Refuses a folder of other files, which must never be replaced. */
export async function holdsStore(path: string): Promise<boolean> {
  const names = (await readdir(localPath(path, 'to')).catch(ignore)) ?? [];
  if (names.some((name) => ['zarr.json', '.zgroup', '.zarray'].includes(name))) return true;
  if (names.every((name) => name === UNFINISHED_FOLDER || name === '.DS_Store')) return false;
  throw new FileError(path, 'it is a folder that is not a Zarr store, so it is left alone');
}

/** For `catch`: a system error becomes one that names `path`. */
export const blame =
  (path: string) =>
  (error: unknown): never => {
    throw asFileError(path, error);
  };

/** Makes an empty working folder, unless finishing would replace something that must be kept. */
async function startWork(path: string, plan: StitchPlan, overwrite: boolean): Promise<void> {
  if (/\.zip$/i.test(path)) throw new FileError(path, 'a result cannot stream into a zip file');
  const restarts = !overwrite && (await readLog(path, plan)) !== undefined;
  if ((await holdsStore(path)) && !overwrite && !restarts) throw existsAlready(path);
  await rm(workOf(path), { recursive: true, force: true }).catch(blame(path));
  await makeFolder(workOf(path)).catch(blame(path));
}

/** Creates the file or store, with its coordinates. `chunks` are those of each output in turn. */
export async function createDestination(
  path: string,
  plan: StitchPlan,
  chunks: readonly (readonly number[])[],
  overwrite: boolean,
): Promise<Destination> {
  const outputs = plan.specs.map((spec, i) => ({ ...spec, chunks: chunks[i] }));
  const template = templateOf(plan, outputs);
  if (isNetcdf(path)) {
    if (!overwrite && (await exists(localPath(path, 'to')))) throw existsAlready(path);
    const mode = overwrite ? 'w' : undefined;
    const encoding = {};
    for (const { name, chunks: chunksizes } of outputs) {
      if (chunksizes.length > 0) setOwn(encoding, storedName(plan, name), { chunksizes });
    }
    const writer = await createNetcdf(template, path, { mode, encoding });
    return {
      needsEveryTile: true,
      write: (output, start, values) => writer.write(storedName(plan, output), start, values),
      async log() {},
      complete: () => writer.close().then(() => openResult(path, plan)),
      abandon: () => writer.abort(),
    };
  }
  const header: LogHeader = { version: LOG_VERSION, setup: await digest(plan), outputs };
  await startWork(path, plan, overwrite);
  await toZarr(template, storeOf(path), { compute: false });
  // A header that was cut short would keep the next run from starting.
  await writeAtomically(logOf(path), { overwrite: true }, (draft) =>
    writeFile(draft, JSON.stringify(header)),
  );
  return zarrDestination(path, plan);
}
