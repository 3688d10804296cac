/**
 * `xbatch/tfjs`: tensors both ways, loaders as datasets, and the backend 'xbatch', which importing
 * this module registers.
 * @module xbatch/tfjs
 */
import { registerBackend } from './tfjs/backend.js';

export { fromTensor, tfjsModel, toTensor, toTfDataset } from './tfjs/convert.js';
export type { BatchSource, Predictor } from './tfjs/convert.js';
export type { LabelOptions, TensorSource } from './tensors.js';

registerBackend();
