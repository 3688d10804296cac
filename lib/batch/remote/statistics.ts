// Each task summarises one tile of a lazy variable.
import { product, upTo } from '../../base/index.js';
import { computeAll, defineBlockCaller } from '../../lazy/index.js';
import type { ComputeOptions } from '../../lazy/index.js';
import { NDArray } from '../../nd/index.js';
import { tileData } from '../feed/source.js';
import { NO_VALUES, Survey, joinSummaries } from '../feed/statistics.js';
import type { Summary } from '../feed/statistics.js';
import { tileBox, tileCounts } from '../geometry/tiles.js';
import type { Patches } from '../patches.js';
import { asTasks, perSetup, receivePatches, sendPatches } from './share.js';
import type { SentPatches, TaskParams } from './share.js';

const FIELDS = NO_VALUES.length;

function surveyOf({ patches, name }: { patches: SentPatches; name: string }) {
  const { data, grid, selection } = receivePatches(patches);
  const variable = data.dataVariables.get(name)!;
  return { survey: new Survey(variable, grid, selection), tiling: tileData(variable.data) };
}

const sharedSurvey = perSetup(surveyOf);

const caller = defineBlockCaller<TaskParams<null>>('summarizeTile', async (_, call) => {
  const { survey, tiling } = sharedSurvey(call);
  const summary = await survey.read(tileBox(tiling, call.block.position[0]));
  return [new NDArray(Float64Array.from(summary), { shape: [1, FIELDS] })];
});

/** The summary of each of the named variables. */
export async function summarizeLazy(
  source: Patches,
  names: readonly string[],
  run: ComputeOptions,
): Promise<Summary[]> {
  const patches = await sendPatches(source, run);
  const tasks = names.flatMap((name) => {
    const setup = { patches, name };
    const tiles = product(tileCounts(surveyOf(setup).tiling));
    return asTasks(caller, {
      label: 'the statistics',
      grid: [upTo(tiles).fill(1)],
      outputs: [{ type: 'float64', axes: [{ grid: 0 }, { size: FIELDS }] }],
      own: null,
      setup,
    });
  });
  const tables = await computeAll(tasks, run);
  return tables.map((table) => (table.toList() as Summary[]).reduce(joinSummaries));
}
