// Adding to a file is a rewrite: its stored values are copied beside the new ones, so that the
// result still appears whole or not at all.
import { existsSync } from 'node:fs';
import { FileError, ShapeError } from '../../base/index.js';
import { isDatetimeUnits } from '../../time/index.js';
import { BOUNDS_KEYS } from '../cf/related.js';
import { identifyFile } from '../files/source.js';
import type { FileRef } from '../files/source.js';
import { FILE_LIMITS } from '../limits.js';
import { openFile } from '../open-raw.js';
import type { FormatTraits, RawVariable } from '../raw.js';
import { checkName } from './formats.js';
import type { Group } from './formats.js';
import { chooseUnlimited } from './prepare.js';

const EMPTY: Group = {
  dims: new Map(),
  variables: new Map(),
  attrs: {},
  encoding: {},
  unlimitedDims: [],
  groups: new Map(),
};

async function readGroup(file: FileRef, path: readonly string[]): Promise<Group> {
  const refuse = (problem: string): never => {
    throw new FileError(file.name, `cannot add to it, since ${problem}`);
  };
  if (path.length > FILE_LIMITS.nesting) refuse('its groups nest too deeply');
  const omit = (what: string): never => refuse(`${what} would be lost`);
  const raw = (await openFile(file, path.join('/'), omit)) ?? refuse('it is not a NetCDF file');
  for (const [name, { encoding }] of raw.variables) {
    if (encoding.enum || encoding.dtype === 'bool') omit(`the enumeration of '${name}'`);
  }
  const groups = new Map<string, Group>();
  for (const name of (raw.encoding.groups ?? []) as string[])
    groups.set(name, await readGroup(file, [...path, name]));
  return { ...raw, unlimitedDims: raw.encoding.unlimitedDims as string[], groups };
}

/** All that the file at `path` holds, if there is one. */
export async function readExisting(path: string): Promise<(Group & { file: FileRef }) | undefined> {
  const file = existsSync(path) ? await identifyFile(path) : undefined;
  return file && { ...(await readGroup(file, [])), file };
}

/** The old variables, where the bounds of a time that is about to change units spell out theirs. */
function withBoundsPinned(old: Group, added: Group): Map<string, RawVariable> {
  const variables = new Map(old.variables);
  for (const [name, { attrs }] of old.variables) {
    const { units, calendar = 'standard' } = attrs;
    const next = added.variables.get(name)?.attrs;
    if (!next || !isDatetimeUnits(units)) continue;
    const isAlike = next.units === units && (next.calendar ?? 'standard') === calendar;
    for (const key of BOUNDS_KEYS.filter((key) => !isAlike || next[key] !== attrs[key])) {
      const bounds = variables.get(attrs[key] as string);
      if (bounds)
        variables.set(attrs[key] as string, {
          ...bounds,
          attrs: { units, calendar, ...bounds.attrs },
        });
    }
  }
  return variables;
}

/** New variables and attributes replace old ones of the same name. */
function merge(old: Group, added: Group, traits: FormatTraits): Group {
  for (const [dim, size] of added.dims) {
    if ((old.dims.get(dim) ?? size) === size) continue;
    throw new ShapeError(
      `The dim '${dim}' has size ${old.dims.get(dim)} in the file, but ${size} in the data to add`,
    );
  }
  const attrs = { ...old.attrs, ...added.attrs };
  if (old.attrs.coordinates && added.attrs.coordinates)
    attrs.coordinates = `${old.attrs.coordinates} ${added.attrs.coordinates}`;
  const merged = {
    dims: new Map([...old.dims, ...added.dims]),
    variables: new Map([...withBoundsPinned(old, added), ...added.variables]),
    attrs,
    encoding: {
      attrTypes: { ...old.encoding.attrTypes, ...added.encoding.attrTypes },
      unlimitedDims: [...old.unlimitedDims, ...added.unlimitedDims],
    },
  };
  return { ...merged, unlimitedDims: chooseUnlimited(merged, traits), groups: old.groups };
}

/** The tree `root`, or a new one, with `added` merged into the group at `path`. */
export function placeGroup(
  root: Group | undefined,
  path: readonly string[],
  added: Group,
  traits: FormatTraits,
): Group {
  const [name, ...rest] = path;
  if (name === undefined) return root ? merge(root, added, traits) : added;
  checkName(name, 'group');
  const parent = root ?? EMPTY;
  const child = placeGroup(parent.groups.get(name), rest, added, traits);
  return { ...parent, groups: new Map(parent.groups).set(name, child) };
}
