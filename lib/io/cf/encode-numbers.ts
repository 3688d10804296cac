// Chooses how numbers are stored, and packs them with a check that each will read back.
import { ArgumentError, DTypeError, messageOf, show } from '../../base/index.js';
import { encodeScalar, mapElements, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { isComplex, isFloat, isInteger, isReal, kindOf } from '../../nd/index.js';
import type { DType, Scalar } from '../../nd/index.js';
import type { FormatTraits, RawAttrs } from '../raw.js';
import {
  FILL_KEYS,
  SCALE_KEYS,
  applySign,
  fillAs,
  listOf,
  scaleTerm,
  wrapInto,
} from './numbers.js';
import { NARROW, PACK, UNMASK } from './operations.js';
import type { Coding, Request } from './request.js';

/** The dtype in the file, and the one that its bits stand for. They differ only in sign. */
export interface StoredAs {
  readonly stored: DType;
  readonly meant: DType;
}

/** The nearest that a format has to `dtype`. `_Unsigned` lends it the unsigned integers. */
export function storedAs(dtype: DType, unsigned: unknown, { dtypes }: FormatTraits): StoredAs {
  const meant = applySign(dtype, unsigned);
  if (dtypes.includes(dtype) || !isInteger(dtype)) return { stored: dtype, meant };
  const narrowed = meant.replace('64', '32') as DType;
  return { stored: applySign(narrowed, false), meant: narrowed };
}

/** The fill attributes as they are stored, and the value that missing elements get. */
export function fillsOf(
  { name, encoding }: Request,
  { stored, meant }: StoredAs,
): { attrs: RawAttrs; fill: Scalar | undefined } {
  const attrs: RawAttrs = {};
  let first: Scalar | undefined;
  for (const key of FILL_KEYS) {
    const values = listOf(encoding[key]).map((value) => {
      const fill = Number.isNaN(value) && !isInteger(meant) ? NaN : fillAs(value, stored, meant);
      if (fill === undefined) {
        throw new DTypeError(`The ${key} ${show(value)} of '${name}' does not fit ${meant}`);
      }
      first ??= fill;
      return stored === meant ? fill : wrapInto(fill as number | bigint, stored);
    });
    if (values.length > 0) attrs[key] = values.length === 1 ? values[0] : values;
  }
  return { attrs, fill: first };
}

/** The attributes that every integer or float shares, with their types. */
export function describeStorage(
  as: StoredAs,
  attrs: RawAttrs,
): Pick<Coding, 'dtype' | 'attrs' | 'attrTypes'> {
  const sign = as.stored === as.meant ? {} : { _Unsigned: String(kindOf(as.meant) === 'uint') };
  const attrTypes = Object.fromEntries(FILL_KEYS.map((key) => [key, as.stored]));
  return { dtype: as.stored, attrs: { ...attrs, ...sign }, attrTypes };
}

export function toStoredBits(data: Data, { stored }: StoredAs): Data {
  return data.dtype === stored ? data : ops.reinterpret(data, stored);
}

function scaleOf({ name, encoding }: Request): (number | undefined)[] {
  try {
    const terms = SCALE_KEYS.map((key) => scaleTerm(encoding[key], key));
    if (terms[0] === 0) throw new ArgumentError('its scale_factor is 0');
    return terms;
  } catch (cause) {
    throw new ArgumentError(`Cannot pack '${name}': ${messageOf(cause)}`);
  }
}

function complaintFor(
  name: string,
  dtype: DType,
  terms: RawAttrs,
  fill: Scalar | undefined,
): string {
  const parts = Object.entries(terms).map(([key, value]) => `${key} ${value}`);
  if (isInteger(dtype) || fill !== undefined) {
    parts.push(fill === undefined ? 'no _FillValue' : `_FillValue ${show(fill)}`);
  }
  const packing = parts.length > 0 ? `${dtype} with ${parts.join(', ')}` : dtype;
  return ` of '${name}' does not fit its packing, ${packing}. Give it another encoding`;
}

function encodeComplex(request: Request, dtype: DType): Coding {
  const as = { stored: dtype, meant: dtype };
  const { attrs, fill } = fillsOf(request, as);
  const apply = (data: Data): Data => {
    const cast = data.dtype === dtype ? data : ops.astype(data, dtype);
    if (fill === undefined) return cast;
    return mapElements(UNMASK, [cast], { fill: encodeScalar(fill) }, { type: dtype });
  };
  return { ...describeStorage(as, attrs), apply };
}

/** The coding of real or complex values of dtype `own`. */
export function encodeNumbers(request: Request, own: DType): Coding {
  const { name, encoding, traits } = request;
  const wanted =
    request.dtypeIf(isComplex(own) ? isComplex : (dtype) => isReal(dtype) && dtype !== 'bool') ??
    own;
  if (isComplex(wanted)) return encodeComplex(request, wanted);
  const as = storedAs(wanted, encoding._Unsigned, traits);
  const dtype = as.meant;
  const { attrs, fill } = fillsOf(request, as);
  const hasFill = FILL_KEYS.some((key) => encoding[key] !== undefined || key in request.attrs);
  if (isFloat(dtype) && !hasFill) attrs._FillValue = NaN;
  const [scale, offset] = scaleOf(request);
  const terms: RawAttrs = {
    ...(scale && { scale_factor: scale }),
    ...(offset !== undefined && { add_offset: offset }),
  };
  const coding = describeStorage(as, { ...attrs, ...terms });
  for (const key of Object.keys(terms)) {
    const isNarrow =
      encoding.attrTypes?.[key] === 'float32' && Math.fround(terms[key] as number) === terms[key];
    coding.attrTypes[key] = isNarrow ? 'float32' : 'float64';
  }
  const complaint = complaintFor(name, dtype, terms, fill);
  const isScaled = Object.keys(terms).length > 0;
  const fills = fill === undefined || Number.isNaN(fill) ? [] : [encodeScalar(fill)];
  const pack = (data: Data): Data => {
    if (!isScaled && data.dtype === dtype && (isInteger(dtype) || fills.length === 0)) return data;
    if (!isScaled && isInteger(data.dtype) && isInteger(dtype)) {
      return mapElements(NARROW, [data], { dtype, complaint }, { type: dtype });
    }
    const packing = { dtype, fills, scale: scale ?? 1, offset, complaint };
    return mapElements(PACK, [data], packing, { type: dtype });
  };
  return { ...coding, apply: (data) => toStoredBits(pack(data), as) };
}
