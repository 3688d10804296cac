// One-dimensional NDArrays to and from Arrow vectors.
import type * as Arrow from 'apache-arrow';
import { DTypeError, requireOptional } from '../../base/index.js';
import {
  NDArray,
  asarray,
  concat,
  empty,
  isComplex,
  isTime,
  reinterpret,
  typeWithMissing,
  where,
} from '../../nd/index.js';
import type { ElementType, TypedArray } from '../../nd/index.js';
import { timeArray, toTimeList } from '../../time/index.js';

let library: typeof Arrow | undefined;
export const arrow = (): typeof Arrow =>
  (library ??= requireOptional<typeof Arrow>('apache-arrow', 'xbatch/arrow'));

/** Arrow's timestamps are Gregorian, so dates of other calendars travel as ISO strings. */
function travelsAsText({ calendar }: ElementType): boolean {
  return calendar !== undefined && calendar !== 'standard' && calendar !== 'proleptic_gregorian';
}

const bitsOf = (flags: NDArray): Uint8Array => arrow().util.packBools(flags.values as Uint8Array);

export function toVector(array: NDArray): Arrow.Vector {
  const {
    Bool,
    Duration,
    Field,
    FixedSizeList,
    TimeUnit,
    Timestamp,
    Utf8,
    makeData,
    makeVector,
    vectorFromArray,
  } = arrow();
  const { dtype, type, size: length } = array;
  if (dtype === 'string') return vectorFromArray(array.values as string[], new Utf8());
  if (dtype === 'bool')
    return makeVector(makeData({ type: new Bool(), length, data: bitsOf(array) }));
  if (travelsAsText(type)) {
    return vectorFromArray(
      (toTimeList(array) as unknown[]).map((time) => time && String(time)),
      new Utf8(),
    );
  }
  if (isTime(dtype)) {
    const unit = type.unit === 'ns' ? TimeUnit.NANOSECOND : TimeUnit.MICROSECOND;
    const fields = {
      length,
      data: array.values as BigInt64Array,
      nullBitmap: bitsOf(array.notnull()),
    };
    return dtype === 'datetime'
      ? makeVector(makeData({ type: new Timestamp(unit), ...fields }))
      : makeVector(makeData({ type: new Duration(unit), ...fields }));
  }
  if (!isComplex(dtype)) return makeVector(array.values as Float64Array);
  const [child] = makeVector(array.values as Float64Array).data;
  return makeVector(
    makeData({ type: new FixedSizeList(2, new Field('part', child.type)), length, child }),
  );
}

/** One chunk's fixed-width values, in place. */
function rawValues({ values, length }: Arrow.Data): NDArray {
  return new NDArray((values as TypedArray).subarray(0, length));
}

/** Times from counts of a unit, given how many microseconds that unit is; 0.001 for nanoseconds. */
function times(counts: NDArray, dtype: 'datetime' | 'timedelta', microseconds: number): NDArray {
  const unit = microseconds < 1 ? 'ns' : 'us';
  const spans = reinterpret(counts.astype('int64'), { dtype: 'timedelta', unit }).mul(
    Math.max(1, microseconds),
  );
  return reinterpret(spans, { dtype, unit, calendar: 'proleptic_gregorian' });
}

function fixedWidth(chunk: Arrow.Data): NDArray | undefined {
  const { DataType, DateUnit, Precision } = arrow();
  const { type } = chunk;
  if (DataType.isInt(type) || (DataType.isFloat(type) && type.precision !== Precision.HALF))
    return rawValues(chunk);
  if (DataType.isDate(type))
    return times(rawValues(chunk), 'datetime', type.unit === DateUnit.DAY ? 864e8 : 1e3);
  if (!DataType.isTimestamp(type) && !DataType.isDuration(type)) return undefined;
  return times(
    rawValues(chunk),
    DataType.isTimestamp(type) ? 'datetime' : 'timedelta',
    1e6 / 1e3 ** type.unit,
  );
}

function readChunk(chunk: Arrow.Data, name: string, wanted: ElementType | undefined): NDArray {
  const { DataType, makeVector } = arrow();
  const numbers = fixedWidth(chunk);
  if (numbers && chunk.nullCount === 0) return numbers;
  if (numbers) {
    const valid = Uint8Array.from({ length: chunk.length }, (_, i) => Number(chunk.getValid(i)));
    return where(valid, asarray(numbers, typeWithMissing(numbers.type)), null);
  }
  const type = DataType.isDictionary(chunk.type) ? chunk.type.dictionary : chunk.type;
  const items = [...makeVector(chunk)];
  if (DataType.isUtf8(type) || DataType.isLargeUtf8(type)) {
    return wanted && travelsAsText(wanted) ? timeArray(items, wanted) : asarray(items, 'string');
  }
  if (DataType.isBool(type)) return asarray(items, chunk.nullCount > 0 ? 'float32' : 'bool');
  if (DataType.isInt(type) || DataType.isFloat(type) || DataType.isNull(type))
    return asarray(items);
  if (DataType.isFixedSizeList(type) && wanted && isComplex(wanted.dtype)) {
    return asarray(
      items.map((pair) => pair && { re: pair.get(0), im: pair.get(1) }),
      wanted,
    );
  }
  throw new DTypeError(
    `Column '${name}' is ${String(chunk.type)}, which no dtype holds; select the others`,
  );
}

/** A column's values, shared where they are one chunk of numbers with no nulls. Nulls become missing. */
export function fromVector(vector: Arrow.Vector, name: string, wanted?: ElementType): NDArray {
  const chunks = vector.data.map((chunk) => readChunk(chunk, name, wanted));
  const array =
    chunks.length === 1 ? chunks[0] : chunks.length === 0 ? empty([0], wanted) : concat(chunks);
  return wanted && isTime(wanted.dtype) && wanted.dtype === array.dtype
    ? asarray(array, wanted)
    : array;
}
