import type { PlotOptions } from '../../plot/options.js';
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

export const plot: Command = {
  summary: 'Draw a variable as an SVG or PNG file, with its patches if --size is given',
  operands: ['file'],
  flags: {
    ...OUTPUT_FLAGS,
    ...SELECTION_FLAGS,
    kind: { value: 'KIND', help: 'line, heatmap, contourf or hist' },
    x: { value: 'NAME', help: 'The dim along the x axis' },
    y: { value: 'NAME', help: 'The dim along the y axis' },
    hue: { value: 'DIM', help: 'One line for each position of this dim' },
    cmap: { value: 'NAME', help: 'A colour map such as viridis or RdBu_r' },
    vmin: { value: 'N', help: 'The lower limit of the values' },
    vmax: { value: 'N', help: 'The upper limit' },
    robust: { help: 'Take the limits from the 2nd and 98th percentiles' },
    title: { value: 'TEXT', help: 'The title' },
    width: { value: 'PIXELS', help: '720 by default' },
    height: { value: 'PIXELS', help: '400 by default' },
    ...PATCH_FLAGS,
  },
  example: 'xbatch plot sst.nc --isel time=0 -o sst.png',
  run: (args, signal) =>
    withDataset(args, async (dataset) => {
      const out = args.required('out');
      const data = await select(dataset, args).load({ progress: showsProgress(), signal });
      const { plot: draw } = await import('../../plot/plot.js');
      const figure = draw(data, {
        ...Object.fromEntries(
          ['kind', 'x', 'y', 'hue', 'cmap', 'title'].map((name) => [name, args.text(name)]),
        ),
        ...Object.fromEntries(
          ['vmin', 'vmax', 'width', 'height'].map((name) => [name, args.number(name)]),
        ),
        robust: args.has('robust'),
        patches: args.has('size') ? await cutPatches(data, args, 'drop', signal) : undefined,
      } as PlotOptions);
      await figure.save(out, { overwrite: args.has('overwrite') });
      return { text: `Wrote ${out}`, json: { out, sizes: data.sizes } };
    }),
};
