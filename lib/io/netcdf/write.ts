// Drives either writer: streams each variable into a temporary file, then moves that into place.
import { open } from 'node:fs/promises';
import { ArgumentError, FileError, NameError, checkChoice, expected } from '../../base/index.js';
import type { DataArray, Dataset } from '../../labeled/index.js';
import { isLazy, store } from '../../lazy/index.js';
import type { ComputeOptions } from '../../lazy/index.js';
import { beginWrite } from '../files/atomic.js';
import { asFileError, localPath } from '../files/paths.js';
import { releaseFile } from '../files/source.js';
import { splitPath } from '../hdf5/file.js';
import { planNetcdf4 } from '../hdf5/write/plan.js';
import { planNetcdf3 } from '../netcdf3/write.js';
import type { RawVariable } from '../raw.js';
import type { NetcdfOptions, NetcdfWriter } from '../to-netcdf.js';
import { placeGroup, readExisting } from './append.js';
import { BlockWriter } from './blocks.js';
import { traitsOf } from './formats.js';
import type { FilePlan, Group, VariableWriter } from './formats.js';
import { prepareGroup } from './prepare.js';

function* writersOf(plan: FilePlan, group: Group): Generator<[RawVariable, VariableWriter]> {
  for (const [name, variable] of group.variables) yield [variable, plan.writerFor(group, name)];
  for (const child of group.groups.values()) yield* writersOf(plan, child);
}

function naming(path: string, writer: VariableWriter): VariableWriter {
  const fail = (thrown: unknown): Promise<never> => Promise.reject(asFileError(path, thrown));
  return { write: (start, block) => writer.write(start, block).catch(fail) };
}

function streamAll(
  path: string,
  writers: readonly [RawVariable, VariableWriter][],
  options: ComputeOptions,
): Promise<void> {
  const { executor, memoryLimit, progress, signal } = options;
  const filled = writers.filter(([{ data }]) => data.size > 0);
  const sinks = filled.map(([, writer]) => ({
    kind: 'netcdf',
    spec: null,
    chunks: writer.chunks,
    attachment: naming(path, writer),
  }));
  return store(
    filled.map(([{ data }]) => data),
    sinks,
    { executor, memoryLimit, progress, signal },
  );
}

async function planFile(
  data: Dataset | DataArray,
  path: string,
  options: NetcdfOptions,
  isTemplate: boolean,
) {
  const { group = '', mode } = options;
  if (typeof group !== 'string') throw expected('a path', 'group', group);
  const old = mode === 'a' ? await readExisting(path) : undefined;
  const traits = traitsOf(options.format ?? old?.encoding.format);
  const [parts, isNested] = [splitPath(group), Boolean(old?.groups.size)];
  if ((parts.length > 0 || isNested) && traits.name !== 'NETCDF4')
    throw new ArgumentError(`${traits.name} has no groups`);
  if (
    old &&
    !traitsOf(old.encoding.format).dtypes.every((dtype) => traits.dtypes.includes(dtype))
  ) {
    throw new FileError(
      path,
      `it is ${old.encoding.format}, which ${traits.name} may not be able to hold`,
    );
  }
  const added = await prepareGroup(data, options, traits, isTemplate);
  const root = placeGroup(old, parts, added, traits);
  const plan = traits.name.startsWith('NETCDF3')
    ? planNetcdf3(root, traits)
    : planNetcdf4(root, traits);
  return { plan, added, writers: new Map(writersOf(plan, root)), old };
}

/** Starts a file and writes all of `data`; with `isTemplate`, all but its lazy data variables. */
export async function startFile(
  data: Dataset | DataArray,
  target: unknown,
  options: NetcdfOptions,
  isTemplate: boolean,
): Promise<NetcdfWriter> {
  const path = localPath(target);
  const mode = checkChoice(options.mode ?? 'w-', ['w-', 'w', 'a'], 'mode');
  const pending = await beginWrite(path, { overwrite: mode !== 'w-' });
  const { plan, added, writers, old } = await planFile(data, path, options, isTemplate);
  const awaited = new Map<string, BlockWriter>();
  // The data variables come first in both lists.
  const encoded = [...added.variables];
  [...data.dataVariables.values()].forEach(({ data: values }, i) => {
    const [name, variable] = encoded[i];
    if (!isTemplate || !isLazy(values) || !isLazy(variable.data)) return;
    awaited.set(name, new BlockWriter(name, values.type, variable, writers.get(variable)!));
    writers.delete(variable);
  });
  const file = await open(pending.temporary, 'wx+').catch((thrown) => {
    throw asFileError(path, thrown);
  });
  const running = new Set<Promise<void>>();
  let ending: Promise<void> | undefined;
  const discard = async (): Promise<void> => {
    await Promise.allSettled(running);
    await file.close().catch(() => {});
    await pending.abort();
  };
  const fail = async (thrown: unknown): Promise<never> => {
    await discard();
    throw asFileError(path, thrown);
  };
  const finish = async (): Promise<void> => {
    await Promise.all(running);
    for (const [name, blocks] of awaited) {
      const left = blocks.countUnwritten();
      if (left > 0) throw new FileError(path, `${left} elements of '${name}' were never written`);
    }
    await plan.finish();
    await file.close();
    if (old) await releaseFile(old.file);
    await pending.commit();
  };
  await plan
    .begin(file)
    .then(() => streamAll(path, [...writers], options))
    .catch(fail);
  return {
    async write(name, start, block) {
      const entry =
        awaited.get(name) ?? (data.kind === 'DataArray' ? [...awaited.values()][0] : undefined);
      if (ending) throw new FileError(path, 'the writer is closed');
      if (!entry) throw new NameError(`'${name}' is not a lazy data variable of the template`);
      const work = entry.write(start, block);
      running.add(work);
      // One that failed stays in the set, so that close() fails too.
      await work.catch((thrown) => Promise.reject(asFileError(path, thrown)));
      running.delete(work);
    },
    close: () => (ending ??= finish().catch(fail)),
    abort: () => (ending ??= discard()).catch(() => {}),
  };
}
