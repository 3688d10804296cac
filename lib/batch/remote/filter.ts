// Each task filters one block of patches, and gives a flag for each.
import { computeAll, defineBlockCaller } from '../../lazy/index.js';
import type { ComputeOptions, UserFunction } from '../../lazy/index.js';
import { NDArray, isReal } from '../../nd/index.js';
import { conditionsOf } from '../choose/filter.js';
import type { FilterOptions } from '../choose/filter.js';
import type { AsyncPredicate } from '../choose/predicate.js';
import { Source } from '../feed/source.js';
import { divideIntoBlocks } from '../geometry/blocks.js';
import { ascending, joinLists } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { Patches } from '../patches.js';
import type { Patchable } from '../patches.js';
import { asTasks, functionOf, perSetup, receivePatches, sendPatches } from './share.js';
import type { SentPatches, TaskParams } from './share.js';

const BLOCK_BYTES = 32 * 2 ** 20;

interface Setup {
  readonly patches: SentPatches;
  readonly conditions?: FilterOptions;
}

/** The client and every worker find the same blocks. */
function divide(setup: Setup): Selection[] {
  const { data, grid, selection } = receivePatches(setup.patches);
  const sources = [...data.dataVariables]
    .filter(([, { dtype }]) => isReal(dtype))
    .map(([name, variable]) => new Source(name, variable, grid));
  const lazy = sources.filter((source) => source.isLazy);
  return divideIntoBlocks(selection, lazy.length > 0 ? lazy : sources, BLOCK_BYTES);
}

const blocksOf = perSetup(divide);

const caller = defineBlockCaller<TaskParams<null>>('filterPatches', async (closure, call) => {
  const { patches, conditions } = call.extras as Setup;
  const block = blocksOf(call)[call.block.position[0]];
  const keep = conditions ?? (await functionOf<AsyncPredicate<Patchable>>(closure, call));
  const kept = (await new Patches(patches.data, patches.grid, block).filterAsync(keep)).indices;
  const flags = new Uint8Array(block.length);
  // Both lists ascend.
  for (let i = 0, next = 0; next < kept.length; i++) {
    if (block.at(i) === kept[next]) flags[i] = 1;
    next += flags[i];
  }
  return [new NDArray(flags)];
});

/** The patches that meet the conditions, or that `fn` accepts. */
export async function filterOnExecutor(
  patches: Patches,
  { conditions, fn }: { conditions?: FilterOptions; fn?: UserFunction },
  run: ComputeOptions,
): Promise<Selection> {
  const { data, grid, selection } = patches;
  if (!fn && conditionsOf(data, grid, conditions!).length === 0) return selection;
  const setup: Setup = { patches: await sendPatches(patches, run), conditions };
  const blocks = divide(setup);
  if (blocks.length === 0) return selection;
  const tasks = asTasks(caller, {
    label: 'the filter',
    grid: [blocks.map(({ length }) => length)],
    outputs: [{ type: 'uint8', axes: [{ grid: 0 }] }],
    own: null,
    setup,
    fn,
  });
  const flags = (await computeAll(tasks, run))[0].values;
  let at = 0;
  const kept = blocks.map((block) => block.range().filter(() => flags[at++] === 1));
  return selection.withList(ascending(joinLists(kept)));
}
