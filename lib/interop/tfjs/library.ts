import type * as Tfjs from '@tensorflow/tfjs';
import { requireOptional } from '../../base/index.js';

/** TensorFlow.js. Loaded at once, since importing `xbatch/tfjs` registers a backend with it. */
export const tf = requireOptional<typeof Tfjs>('@tensorflow/tfjs', 'xbatch/tfjs');
