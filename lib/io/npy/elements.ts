// Between stored bytes of any NumPy type and arrays.
import { DTypeError } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { FormatError, allocateBytes } from '../compression/bytes.js';
import { reverseItems } from '../compression/shuffle.js';
import { bytesOfArray, viewBytes } from '../files/elements.js';
import type { StoredType } from './descr.js';
import { decodeFixedText, encodeFixedText } from './fixed-text.js';

const LARGEST_HALF = 65520;

function reversed(source: Uint8Array, { kind, bytes }: StoredType): Uint8Array {
  const out = allocateBytes(source.length);
  reverseItems(source, out, kind === 'c' ? bytes / 2 : bytes);
  return out;
}

/** Whether any element is true. */
export function anyOf(mask: NDArray): boolean {
  return nd.reduce('any', mask).item() as boolean;
}

function ticksOfMonths(counts: NDArray, months: number): NDArray {
  const ticks = (counts.values as BigInt64Array).map((count) => {
    if (count === nd.NAT) return count;
    const milliseconds = Date.UTC(1970, Number(count) * months);
    if (Number.isNaN(milliseconds)) throw new FormatError('a date is out of range');
    return BigInt(milliseconds) * 1000n;
  });
  return new nd.NDArray(ticks);
}

function decodeTimes(counts: NDArray, { descr, ticks, months }: StoredType): NDArray {
  if (ticks === undefined) return ticksOfMonths(counts, months!);
  if (ticks === 1n) return counts;
  const present = counts.ne(nd.NAT);
  if (
    anyOf(
      counts
        .abs()
        .gt((2n ** 63n - 1n) / ticks)
        .and(present),
    )
  ) {
    throw new FormatError(`a value of '${descr}' is out of range`);
  }
  return nd.where(present, counts.mul(ticks), nd.NAT);
}

/** The elements in `source`, along one axis. May share its memory, and never changes it. */
export function decodeElements(source: Uint8Array, stored: StoredType): NDArray {
  const { type } = stored;
  if (type.dtype === 'string') return decodeFixedText(source, stored);
  const bytes = stored.bigEndian ? reversed(source, stored) : source;
  if (nd.isTime(type.dtype))
    return nd.reinterpret(decodeTimes(viewBytes(bytes, 'int64'), stored), type);
  if (stored.kind !== 'f' || stored.bytes !== 2) return viewBytes(bytes, type.dtype);
  const floats = nd.empty([bytes.length / 2], 'float32');
  nd.call('widenHalves', [viewBytes(bytes, 'uint16'), floats]);
  return floats;
}

function monthsOfTicks(ticks: NDArray, months: number): NDArray {
  const counts = (ticks.values as BigInt64Array).map((tick) => {
    if (tick === nd.NAT) return tick;
    const date = new Date(Number(tick / 1000n));
    return BigInt(
      Math.floor(((date.getUTCFullYear() - 1970) * 12 + date.getUTCMonth()) / months) || 0,
    );
  });
  return new nd.NDArray(counts);
}

function encodeTimes(times: NDArray, stored: StoredType): NDArray {
  if (stored.ticks === 1n && times.type === stored.type) return times;
  const ticks = nd.ticksOf(nd.astype(times, stored.type));
  const counts = stored.ticks
    ? nd.where(ticks.ne(nd.NAT), ticks.floordiv(stored.ticks), nd.NAT)
    : monthsOfTicks(ticks, stored.months!);
  const back = nd.astype(nd.reinterpret(decodeTimes(counts, stored), stored.type), times.type);
  if (anyOf(nd.ticksOf(back).reshape(times.shape).ne(nd.ticksOf(times)))) {
    throw new DTypeError(`A time is finer than the stored dtype '${stored.descr}'`);
  }
  return counts;
}

function encodeHalves(floats: NDArray): NDArray {
  if (anyOf(floats.abs().ge(LARGEST_HALF).and(floats.isfinite()))) {
    throw new DTypeError('A value does not fit float16');
  }
  const halves = nd.empty([floats.size], 'uint16');
  const source = nd.isFloat(floats.dtype) ? floats : nd.astype(floats, 'float64');
  nd.call('narrowToHalves', [nd.contiguous(source).reshape([floats.size]), halves]);
  return halves;
}

/** `array` as `type`. Floats may round, but an integer type must hold every value exactly. */
function castExactly(array: NDArray, { type, descr }: StoredType): NDArray {
  if (array.type === type) return array;
  const cast = nd.astype(array, type);
  const rounds = nd.isFloat(type.dtype) || nd.isComplex(type.dtype);
  if (!rounds && anyOf(cast.ne(array)))
    throw new DTypeError(`A value does not fit the stored dtype '${descr}'`);
  return cast;
}

/**
 * The stored bytes of `array` in C order, which may be its own memory. Inside offThread they are
 * not to be read until that has finished.
 */
export function encodeElements(array: NDArray, stored: StoredType): Uint8Array {
  if (stored.type.dtype === 'string') return encodeFixedText(array, stored);
  let numbers: NDArray;
  if (nd.isTime(stored.type.dtype)) numbers = encodeTimes(array, stored);
  else if (stored.kind === 'f' && stored.bytes === 2) numbers = encodeHalves(array);
  else numbers = castExactly(array, stored);
  const bytes = numbers.size === 0 ? new Uint8Array(0) : bytesOfArray(nd.contiguous(numbers));
  return stored.bigEndian ? reversed(bytes, stored) : bytes;
}
