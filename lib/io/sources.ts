// The lazy sources of both file formats. Their code loads on the first read.
import { defineSource } from '../lazy/index.js';
import type { DType } from '../nd/index.js';
import type { FileRef } from './files/source.js';
import type { StridedLayout } from './files/strided.js';
import type { DatasetSpec } from './hdf5/data.js';

export interface Netcdf3Spec {
  readonly file: FileRef;
  readonly name: string;
  readonly layout: StridedLayout;
  readonly dtype: DType;
}

const label = ({ file, name }: Netcdf3Spec | DatasetSpec): string => `${file.name}:${name}`;

// import() takes several turns of the event loop even for a loaded module, so its promise is kept.
let netcdf3: Promise<typeof import('./netcdf3/open.js')> | undefined;
let hdf5: Promise<typeof import('./hdf5/data.js')> | undefined;

defineSource<Netcdf3Spec>('netcdf3', {
  label,
  read: async (spec, region) =>
    (await (netcdf3 ??= import('./netcdf3/open.js'))).readVariable(spec, region),
});

defineSource<DatasetSpec>('hdf5', {
  label,
  read: async (spec, region) =>
    (await (hdf5 ??= import('./hdf5/data.js'))).readDataset(spec, region),
});
