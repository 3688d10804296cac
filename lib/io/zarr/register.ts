// Names the Zarr source and sink for every process that imports xbatch. Their code loads on first use.
import { defineSink, defineSource } from '../../lazy/index.js';
import type { SinkSpec } from './sink.js';
import type { ArraySpec } from './source.js';

// import() takes several turns of the event loop even for a loaded module, so its promise is kept.
let source: Promise<typeof import('./source.js')> | undefined;
let sink: Promise<typeof import('./sink.js')> | undefined;

defineSource<ArraySpec>('zarr', {
  read: async (...args) => (await (source ??= import('./source.js'))).readArray(...args),
  label: ({ path }) => `zarr:/${path}`,
});

defineSink<SinkSpec>('zarr', {
  write: async (spec, region, block) =>
    (await (sink ??= import('./sink.js'))).writeRegion(spec, region, block),
});
