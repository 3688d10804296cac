import { savePatches } from '../../batch/public.js';
import type { DType } from '../../nd/index.js';
import type { Command } from '../arguments.js';
import {
  OUTPUT_FLAGS,
  PATCH_FLAGS,
  SELECTION_FLAGS,
  cutPatches,
  select,
  showsProgress,
  withDataset,
} from '../selection.js';

export const extract: Command = {
  summary: 'Save patches as a Zarr training set, with sample as its first dim',
  operands: ['file'],
  flags: {
    ...OUTPUT_FLAGS,
    ...SELECTION_FLAGS,
    ...PATCH_FLAGS,
    shuffle: { help: 'Write them in random order' },
    seed: { value: 'N', help: 'For --shuffle; 0 by default' },
    dtype: { value: 'DTYPE', help: 'Such as float32' },
    'fill-nan': { value: 'N', help: 'Put this in place of NaN' },
  },
  example:
    'xbatch extract sst.nc --size lat=64,lon=64 --along time --max-nan 0.1 --shuffle -o train.zarr',
  run: (args, signal) =>
    withDataset(args, async (dataset) => {
      const out = args.required('out');
      const chosen = await cutPatches(select(dataset, args), args, 'drop', signal);
      await savePatches(chosen, out, {
        shuffle: args.has('shuffle'),
        seed: args.number('seed') ?? 0,
        dtype: args.text('dtype') as DType | undefined,
        fillNan: args.number('fill-nan'),
        overwrite: args.has('overwrite'),
        progress: showsProgress(),
        signal,
      });
      return {
        text: `Wrote ${chosen.length} patches to ${out}`,
        json: { out, patches: chosen.length },
      };
    }),
};
