// A Zarr store keeps neither the order of variables nor the levels of a stacked dim, so a batch's
// own structure is saved in an attribute beside them.
import { stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { FileError } from '../../base/index.js';
import { asFileError, localPath, makeFolder } from '../../io/index.js';
import { openZarr, toZarr } from '../../io/public.js';
import { DataArray, Dataset, Variable, isDataArray } from '../../labeled/index.js';
import type { Attrs, Labeled } from '../../labeled/index.js';
import { asarray } from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { loadCopy } from '../loading.js';

interface StoredVariable {
  readonly name: string;
  /** Its name in the store, where any name of the user's would not do. */
  readonly key: string;
  readonly dims: readonly string[];
  readonly type: ElementType;
  readonly attrs: Attrs;
  readonly level?: { readonly position: number; readonly ordered: boolean };
}

interface Structure {
  readonly version: number;
  readonly kind: Labeled['kind'];
  readonly name?: string;
  readonly attrs: Attrs;
  readonly data: readonly StoredVariable[];
  readonly coords: readonly StoredVariable[];
}

const VERSION = 1;
const ATTRIBUTE = 'xbatch_structure';

const pathOf = ([folder, ...rest]: readonly string[]): string =>
  join(localPath(folder, 'cache'), ...rest);
const exists = (path: string): Promise<boolean> =>
  stat(path).then(
    () => true,
    () => false,
  );

export async function writeBatch(parts: readonly string[], batch: Labeled): Promise<void> {
  const stored = new Map<string, Variable>();
  const keep = (key: string, data: Variable['data']): void => {
    stored.set(
      key,
      Variable.unchecked(
        data.shape.map((_, axis) => `${key}_${axis}`),
        data,
      ),
    );
  };
  const describe = ([name, { dims, type, attrs, level, data }]: [
    string,
    Variable,
  ]): StoredVariable => {
    const key = `v${stored.size}`;
    keep(key, data);
    if (level?.order) keep(`${key}order`, level.order);
    return {
      name,
      key,
      dims,
      type,
      attrs,
      level: level && { position: level.position, ordered: !!level.order },
    };
  };
  const structure: Structure = {
    version: VERSION,
    kind: batch.kind,
    name: isDataArray(batch) ? batch.name : undefined,
    attrs: batch.attrs,
    data: [...batch.dataVariables].map(describe),
    coords: [...batch.coordVariables].map(describe),
  };
  const path = pathOf(parts);
  // JSON would lose NaN and big integers among the attrs.
  const attrs = { [ATTRIBUTE]: serialize(structure).toString('base64') };
  try {
    await makeFolder(dirname(path));
    await toZarr(Dataset.unchecked(stored, undefined, attrs), path);
  } catch (error) {
    // Another process may have cached the same batch meanwhile.
    if (!(await exists(path))) throw asFileError(path, error);
  }
}

/** The batch that {@link writeBatch} saved there, if any. */
export async function readBatch(parts: readonly string[]): Promise<Labeled | undefined> {
  const path = pathOf(parts);
  if (!(await exists(path))) return undefined;
  const stored = await loadCopy(await openZarr(path));
  const saved = stored.attrs[ATTRIBUTE];
  const structure =
    typeof saved === 'string'
      ? (deserialize(Buffer.from(saved, 'base64')) as Structure)
      : undefined;
  if (structure?.version !== VERSION) {
    throw new FileError(
      path,
      `it is a cached batch of the unknown version ${structure?.version}; delete it`,
    );
  }
  const restore = ({ name, key, dims, type, attrs, level }: StoredVariable): [string, Variable] => {
    const read = (from: string): NDArray =>
      asarray(stored.get(from).variable.loaded('cache'), type);
    const variable = Variable.unchecked(dims, read(key), attrs);
    const order = level?.ordered ? read(`${key}order`) : undefined;
    return [name, level ? variable.with({ level: { position: level.position, order } }) : variable];
  };
  const [data, coords] = [structure.data, structure.coords].map(
    (list) => new Map(list.map(restore)),
  );
  if (structure.kind === 'Dataset') return Dataset.unchecked(data, coords, structure.attrs);
  return DataArray.unchecked(data.get('')!, coords, structure.name);
}
