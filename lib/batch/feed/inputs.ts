import { expected, isPlainObject, ShapeError } from '../../base/index.js';
import { checkSameGround, numberedLike } from '../choose/pairing.js';
import { BatchGenerator } from '../generator/generator.js';
import { Patches } from '../patches.js';

/** The patches of one input by name; a lone one has the key ''. */
export type PatchGroup = ReadonlyMap<string, Patches>;

function toPatches(input: unknown, name: string): Patches {
  if (input instanceof Patches) return input;
  if (input instanceof BatchGenerator && !input.preprocesses) return input.toPatches();
  throw expected('Patches or a BatchGenerator without cachePreprocess', name, input);
}

export function toGroup(input: unknown, name: string): PatchGroup {
  if (!isPlainObject(input) || Object.keys(input).length === 0) {
    return new Map([['', toPatches(input, name)]]);
  }
  return new Map(
    Object.entries(input).map(([key, one]) => [key, toPatches(one, `${name}.${key}`)]),
  );
}

/** `other` with the patch numbers of `first`. */
function renumber(first: Patches, other: Patches, name: string): Patches {
  const grid = numberedLike(first.grid, other.grid, name);
  checkSameGround(first, { data: other.data, grid }, name);
  if (grid === other.grid) return other;
  if (other.selection.isAll) return new Patches(other.data, grid);
  throw new ShapeError(
    `${name} is filtered and has other dims than the first input; make it with pair(), or filter the input`,
  );
}

/** Gives several sets of patches one numbering, and keeps the patches that are in all of them. */
export function alignPatches(all: readonly (readonly [name: string, Patches])[]): Patches[] {
  const first = all[0][1];
  const numbered = all.map(([name, one], i) => (i === 0 ? one : renumber(first, one, name)));
  const shared = numbered.map(({ selection }) => selection).reduce((a, b) => a.intersect(b));
  return numbered.map(({ data, grid }) => new Patches(data, grid, shared));
}
