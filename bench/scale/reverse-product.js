// The mean of a 200,000 x 4,000 float64 array (6.4 GB) times its own reverse, under 500 MB.
// Usage: node bench/scale/reverse-product.js. `npm run bench -- 10` times the like against dask.
import * as xb from 'xbatch';
import { peakBytes } from '../harness/peak-memory.js';

const sizes = { y: 200_000, x: 4000 };
const backwards = xb.slice(null, null, -1);
const array = xb.random(sizes, { seed: 1, chunks: { y: 1000, x: 1000 } });
const mean = array.mul(array.isel({ y: backwards, x: backwards })).mean();

console.log(String(mean.explain({ memoryLimit: '500 MB' })));
const start = performance.now();
const value = (await mean.compute({ memoryLimit: '500 MB' })).item();
const seconds = (performance.now() - start) / 1000;
const megabytes = peakBytes() / 1e6;
console.log(`mean ${value}, ${seconds.toFixed(2)} s, peak RSS ${megabytes.toFixed(0)} MB`);

// A product of two independent uniform values has mean 1/4 and variance 7/144. Each appears twice.
const standardError = Math.sqrt(7 / 144 / ((sizes.y * sizes.x) / 2));
if (!(Math.abs(value - 1 / 4) < 5 * standardError)) throw new Error('The mean is wrong');
if (megabytes >= 500) throw new Error('The peak is not under 500 MB');
