import { FileError, XbatchError, messageOf } from '../../base/index.js';
import { predictOnArray } from '../../batch/public.js';
import type { Blend } from '../../batch/public.js';
import { loadSession, onnxModel } from '../../interop/onnx.entry.js';
import { showSizes } from '../../labeled/index.js';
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

export const predict: Command = {
  summary: 'Run an ONNX model over patches, and stitch its outputs into a Zarr store or a .nc file',
  operands: ['file'],
  flags: {
    model: { value: 'PATH', short: 'm', help: 'The ONNX model' },
    ...OUTPUT_FLAGS,
    ...SELECTION_FLAGS,
    ...PATCH_FLAGS,
    edge: { value: 'POLICY', help: 'For leftover cells: shift (the default), pad or drop' },
    'output-size': {
      value: 'DIM=N',
      help: "The dims and sizes of the model's output for one patch",
    },
    blend: { value: 'KIND', help: 'How overlaps are weighted: mean, hann or gaussian' },
    crop: { value: 'DIM=N', help: 'Cells to leave out at the inner edges of each output' },
    'batch-size': { value: 'N', help: '32 by default' },
    channels: { value: 'PLACE', help: 'Where several variables go: first (the default) or last' },
    'fill-nan': { value: 'N', help: 'Give the model this in place of NaN' },
  },
  example:
    'xbatch predict sst.nc -m model.onnx --size lat=64,lon=64 --overlap lat=16,lon=16 --along time -o out.zarr',
  run: (args, signal) =>
    withDataset(args, async (dataset) => {
      const [out, path] = [args.required('out'), args.required('model')];
      const chosen = await cutPatches(select(dataset, args), args, 'shift', signal);
      const session = await loadSession(path).catch((cause: unknown) => {
        throw cause instanceof XbatchError
          ? cause
          : new FileError(path, messageOf(cause), { cause });
      });
      const result = await predictOnArray(chosen, onnxModel(session), {
        to: out,
        overwrite: args.has('overwrite'),
        outputTensorDim: args.sizes('output-size'),
        blend: args.text('blend') as Blend | undefined,
        crop: args.sizes('crop'),
        batchSize: args.number('batch-size'),
        channels: args.text('channels') as 'first' | 'last' | undefined,
        fillNan: args.number('fill-nan'),
        progress: showsProgress(),
        signal,
      }).finally(() => session.release());
      await result.close();
      return {
        text: `Wrote ${showSizes(result)} to ${out} from ${chosen.length} patches`,
        json: { out, patches: chosen.length, sizes: result.sizes },
      };
    }),
};
