// A kernel call as plain data: { kernel, args }. An argument is a number, a list of numbers, null, or
// a view: { dtype, storage, bytes, offset, shape, strides }. `storage` is the dtype of the typed array.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { DTYPES, dtypeOfStorage } from '#internal/nd';

const root = fileURLToPath(new URL('../../..', import.meta.url));
export const addon = createRequire(import.meta.url)('node-gyp-build')(root);

export const [VIEW, NUMBER, LIST, ABSENT, END] = [1, 2, 3, 4, 5];

/** The dtypes that the addon knows, by its number for them. */
export const KERNEL_DTYPES = Object.keys(DTYPES).filter((name, code) => DTYPES[name].code === code);

export const isView = (arg) => arg?.shape !== undefined;
export const sizeOf = ({ shape }) => shape.reduce((count, size) => count * size, 1);
export const bytesOf = (array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** The calls of a program, with copies of their buffers. */
export function readProgram(words, length, buffers) {
  let at = 0;
  const readArgument = () => {
    const tag = words[at++];
    if (tag === ABSENT) return null;
    if (tag === NUMBER) return words[at++];
    if (tag === LIST) return [...words.subarray(at + 1, (at += words[at] + 1))];
    const [number, code, offset, ndim] = words.subarray(at, (at += 4));
    const axes = [...words.subarray(at, (at += 2 * ndim))];
    return {
      dtype: KERNEL_DTYPES[code],
      storage: dtypeOfStorage(buffers[number]),
      bytes: bytesOf(buffers[number]).slice(),
      offset,
      shape: axes.filter((_, i) => i % 2 === 0),
      strides: axes.filter((_, i) => i % 2 === 1),
    };
  };
  const calls = [];
  for (; at < length; at++) {
    const call = { kernel: addon.kernels[words[at++]], args: [] };
    while (words[at] !== END) call.args.push(readArgument());
    calls.push(call);
  }
  return calls;
}

/** The words of a call whose nth view lies in the nth buffer. */
export function writeProgram({ kernel, args }) {
  let buffer = 0;
  const words = args.flatMap((arg) => {
    if (arg === null) return ABSENT;
    if (Array.isArray(arg)) return [LIST, arg.length, ...arg];
    if (!isView(arg)) return [NUMBER, arg];
    const axes = arg.shape.flatMap((size, axis) => [size, arg.strides[axis]]);
    return [VIEW, buffer++, DTYPES[arg.dtype].code, arg.offset, arg.shape.length, ...axes];
  });
  return Float64Array.from([addon.kernels.indexOf(kernel), ...words, END]);
}
