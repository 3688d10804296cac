/**
 * `xbatch/tfjs`: tensors both ways, loaders as datasets, and the backend 'xbatch', which importing
 * this module registers.
 * @module
 */
import { registerBackend } from './tfjs/backend.js';

registerBackend();
