import { isUtf8 } from 'node:buffer';
import { bufferOf } from '../compression/bytes.js';

/** UTF-8 where the bytes are valid as such, else Latin-1, which older tools wrote. */
export function decodeText(bytes: Uint8Array): string {
  return bufferOf(bytes).toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** `bytes` without the run of `padding` at its end. */
export function trimEnd(bytes: Uint8Array, padding = 0): Uint8Array {
  let end = bytes.length;
  while (end > 0 && bytes[end - 1] === padding) end--;
  return bytes.subarray(0, end);
}

/** `bytes` up to the first NUL. */
export function untilNul(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

/** The text of an attribute. C programs often store a string's closing NUL too. */
export function attributeText(bytes: Uint8Array): string {
  return decodeText(bytes).replaceAll('\0', '');
}
