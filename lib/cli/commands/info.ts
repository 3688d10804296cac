import { mapValues } from '../../base/index.js';
import type { DataArray } from '../../labeled/index.js';
import type { Command } from '../arguments.js';
import { GROUP_FLAG, withDataset } from '../selection.js';

function describe({ dims, shape, type, attrs }: DataArray): object {
  return { dims, shape, ...type, attrs };
}

export const info: Command = {
  summary: "Show a file's dims, coordinates, variables and attributes",
  operands: ['file'],
  flags: { var: { value: 'NAME', short: 'v', help: 'Show only this variable' }, ...GROUP_FLAG },
  example: 'xbatch info sst.nc',
  run: (args) =>
    withDataset(args, async (dataset) => {
      const name = args.text('var');
      const shown = name === undefined ? dataset : dataset.pick([name]);
      const { sizes, coords, dataVars, attrs } = shown;
      return {
        text: String(name === undefined ? dataset : dataset.get(name)),
        json: {
          sizes,
          coords: mapValues(coords, describe),
          dataVars: mapValues(dataVars, describe),
          attrs,
        },
      };
    }),
};
