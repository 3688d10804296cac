// Strings live in JS arrays, which kernels cannot read, so kernels work on numbers that stand for them.
import { DTypeError, show } from '../base/index.js';
import { empty } from './allocate.js';
import { copyInto } from './copy.js';
import { isFloat, isInteger, isReal, showType } from './dtype.js';
import type { DType, ElementType } from './dtype.js';
import { forEachPosition } from './layout.js';
import { NDArray } from './ndarray.js';
import { writeScalar } from './scalar.js';
import type { Scalar } from './scalar.js';

type Text = string | null;

function textsOf(array: NDArray): Text[] {
  const texts: Text[] = [];
  forEachPosition(array, (position) => texts.push(array.storage[position] as Text));
  return texts;
}

/** The shortest decimal that reads back as this float32: 0.1 and not 0.10000000149011612. */
export function shortestFloat32(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

function format(value: number | bigint, dtype: DType): Text {
  if (dtype === 'bool') return String(value !== 0);
  if (Number.isNaN(value)) return null;
  return String(dtype === 'float32' ? shortestFloat32(value as number) : value);
}

function parse(text: Text, type: ElementType): Scalar {
  if (text === null) return null;
  if (type.dtype === 'bool') return text !== '';
  if (isInteger(type.dtype) && /^\s*[-+]?\d+\s*$/.test(text)) return BigInt(text);
  if (isFloat(type.dtype) && text.trim() !== '') {
    const number = Number(text.replace(/inf(inity)?/i, 'Infinity'));
    if (!Number.isNaN(number) || /^\s*nan\s*$/i.test(text)) return number;
  }
  throw new DTypeError(`Cannot read the string ${show(text)} as ${showType(type)}`);
}

/** Copies between arrays of one shape, of which one or both hold strings. */
export function copyStrings(source: NDArray, out: NDArray): void {
  if ([source, out].some(({ dtype }) => dtype !== 'string' && !isReal(dtype))) {
    throw new DTypeError(`Cannot convert ${showType(source.type)} to ${showType(out.type)}`);
  }
  const texts =
    source.dtype === 'string'
      ? textsOf(source)
      : Array.from(source.values as ArrayLike<number>, (value) => format(value, source.dtype));
  if (out.dtype === 'string') {
    let next = 0;
    forEachPosition(out, (position) => ((out.storage as Text[])[position] = texts[next++]));
  } else {
    const parsed = empty(out.shape, out.type);
    texts.forEach((text, at) => writeScalar(parsed.storage, at, out.type, parse(text, out.type)));
    copyInto(parsed, out);
  }
}

/** String arrays as float64 codes that sort as the strings do, with NaN for a missing one. */
export interface StringCodes {
  readonly codes: NDArray[];
  /** The strings for an array of these codes. */
  decode(codes: NDArray): NDArray;
}

/** Orders by code point, as NumPy does; `<` would put astral characters before U+E000. */
function compareText(a: string, b: string): number {
  let i = 0;
  while (i < a.length && a.charCodeAt(i) === b.charCodeAt(i)) i++;
  return (a.codePointAt(i) ?? -1) - (b.codePointAt(i) ?? -1);
}

/** Gives the strings of all `arrays` one set of codes. */
export function encodeStrings(arrays: readonly NDArray[]): StringCodes {
  const lists = arrays.map(textsOf);
  const table = [...new Set(lists.flat())].filter((text) => text !== null).sort(compareText);
  const codeOf = new Map<Text, number>(table.map((text, code) => [text, code]));
  return {
    codes: lists.map((texts, i) => {
      const codes = Float64Array.from(texts, (text) => codeOf.get(text) ?? NaN);
      return new NDArray(codes, { shape: arrays[i].shape });
    }),
    decode(codes) {
      const texts = Array.from(codes.values as Float64Array, (code): Text => table[code] ?? null);
      return new NDArray(texts, { shape: codes.shape });
    },
  };
}

/** Joins the strings of two arrays of one shape. A missing one stays missing. */
export function joinStrings(a: NDArray, b: NDArray): NDArray {
  const ends = textsOf(b);
  const texts = textsOf(a).map((text, i) =>
    text === null || ends[i] === null ? null : text + ends[i],
  );
  return new NDArray(texts, { shape: a.shape });
}
