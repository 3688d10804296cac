// Chooses units and a dtype in which times read back exactly.
import { ArgumentError, DTypeError, XbatchError, messageOf } from '../../base/index.js';
import { computeAll, encodeScalar, isLazy, mapElements, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { arrayEqual, asarray, elementType, isFloat, isInteger } from '../../nd/index.js';
import type { DType, ElementType, NDArray } from '../../nd/index.js';
import { chooseTimeUnits, decodeTimes, exactTimeUnits, isGregorian } from '../../time/index.js';
import { parseCalendar, parseTimeUnits } from '../../time/index.js';
import {
  describeStorage,
  encodeNumbers,
  fillsOf,
  storedAs,
  toStoredBits,
} from './encode-numbers.js';
import { SCALE_KEYS } from './numbers.js';
import { ENCODE_TIMES } from './operations.js';
import type { Coding, Request } from './request.js';

// Lazy times up to this many are read, so that their units can be chosen to fit them.
const MOST_TO_READ = 2 ** 20;

/** The calendar to write in, and the spelling of its name. */
function chooseCalendar(request: Request): { type: ElementType; attrs: Record<string, string> } {
  const { type } = request.variable;
  if (type.dtype === 'timedelta') return { type, attrs: { dtype: `timedelta64[${type.unit}]` } };
  const name = (request.encoding.calendar ?? type.calendar) as string;
  const calendar = parseCalendar(name);
  if (calendar === type.calendar || (isGregorian(calendar) && isGregorian(type.calendar))) {
    return { type: elementType({ ...type, calendar }), attrs: { calendar: name } };
  }
  if (!request.isGiven('calendar')) return { type, attrs: { calendar: type.calendar! } };
  throw new ArgumentError(
    `'${request.name}' is in the ${type.calendar} calendar, not ${calendar}; use convertCalendar`,
  );
}

/** The units that are asked for, unless they are left over from other data. */
function preferredUnits(request: Request, type: ElementType, shared?: string): string | undefined {
  const units = (
    request.isGiven('units') ? request.encoding.units : (shared ?? request.encoding.units)
  ) as string | undefined;
  try {
    if (units === undefined || parseTimeUnits(units, type.calendar).type.dtype === type.dtype)
      return units;
    throw new ArgumentError(`'${units}' are not units of a ${type.dtype}`);
  } catch (cause) {
    if (!request.isGiven('units')) return undefined;
    throw new ArgumentError(`Cannot encode '${request.name}': ${messageOf(cause)}`, { cause });
  }
}

const isPacked = ({ encoding }: Request): boolean =>
  SCALE_KEYS.some((key) => encoding[key] != null);

function codingFor(request: Request, type: ElementType, units: string, dtype: DType): Coding {
  const { name, encoding, traits } = request;
  const toType = (data: Data): Data => (data.type === type ? data : ops.astype(data, type));
  if (isFloat(dtype) || isPacked(request)) {
    const coding = encodeNumbers(request.withDType(dtype), 'float64');
    const params = { name, units, dtype: 'float64', fills: [] } as const;
    const count = (data: Data): Data =>
      mapElements(ENCODE_TIMES, [toType(data)], params, { type: 'float64' });
    return {
      ...coding,
      attrs: { ...coding.attrs, units },
      apply: (data) => coding.apply(count(data)),
    };
  }
  const as = storedAs(dtype, encoding._Unsigned, traits);
  const { attrs, fill } = fillsOf(request.withDType(dtype), as);
  const params = {
    name,
    units,
    dtype: as.meant,
    fills: fill === undefined ? [] : [encodeScalar(fill)],
  };
  return {
    ...describeStorage(as, { ...attrs, units }),
    apply: (data) =>
      toStoredBits(mapElements(ENCODE_TIMES, [toType(data)], params, { type: as.meant }), as),
  };
}

/** Throws unless `times` can be stored so. Floats may round where `mayRound`. */
function check(request: Request, times: NDArray, coding: Coding, mayRound: boolean): void {
  const stored = coding.apply(times) as NDArray;
  if (mayRound || !isFloat(stored.dtype)) return;
  const units = coding.attrs.units as string;
  const params = { name: request.name, units, dtype: 'float64', fills: [] } as const;
  const counts = asarray(ENCODE_TIMES.run([times], params, []), stored.dtype);
  if (!arrayEqual(decodeTimes(counts, units, times.type.calendar), times)) {
    throw new DTypeError(`'${request.name}' would lose precision as ${stored.dtype} in '${units}'`);
  }
}

/** The first coding that holds `times`, keeping the preferred units longer than the preferred dtype. */
function firstThatFits(request: Request, times: NDArray, preferred?: string, own?: DType): Coding {
  const { traits } = request;
  const keepsUnits = preferred !== undefined && request.isGiven('units');
  const keepsDType = own !== undefined && (request.isGiven('dtype') || isPacked(request));
  const units = keepsUnits
    ? [preferred]
    : [preferred, chooseTimeUnits(times, preferred), chooseTimeUnits(times)];
  const dtypes = keepsDType
    ? [own]
    : [own, traits.dtypes.includes('int64') ? 'int64' : 'int32', 'float64'];
  let failure: unknown;
  for (const unit of new Set(units.filter((unit) => unit !== undefined))) {
    for (const dtype of new Set(dtypes.filter((dtype) => dtype !== undefined))) {
      try {
        const coding = codingFor(request, times.type, unit, dtype as DType);
        check(
          request,
          times,
          coding,
          isPacked(request) || (keepsUnits && (keepsDType || dtype === 'float64')),
        );
        return coding;
      } catch (thrown) {
        if (!(thrown instanceof XbatchError)) throw thrown;
        failure = thrown;
      }
    }
  }
  throw failure;
}

/** The coding of datetimes or timedeltas. `shared` are the units of the time that these are bounds of. */
export async function encodeTimeVariable(
  request: Request,
  mayRead: boolean,
  shared?: string,
): Promise<Coding> {
  const { type, attrs } = chooseCalendar(request);
  const preferred = preferredUnits(request, type, shared);
  const own = request.dtypeIf((dtype) => isInteger(dtype) || isFloat(dtype));
  const { data } = request.variable;
  let coding: Coding;
  if (isLazy(data) && (!mayRead || data.size > MOST_TO_READ)) {
    const widest = request.traits.dtypes.includes('int64') ? 'int64' : 'float64';
    // Integers refuse a time that they cannot hold, but a leftover float32 would round it unseen.
    const leftover =
      preferred === undefined ? widest : own === 'float32' && !isPacked(request) ? 'float64' : own;
    const dtype = (request.isGiven('dtype') ? own : leftover) ?? widest;
    coding = codingFor(request, type, preferred ?? exactTimeUnits(type), dtype);
  } else {
    coding = firstThatFits(request, asarray((await computeAll([data]))[0], type), preferred, own);
  }
  return { ...coding, attrs: { ...coding.attrs, ...attrs } };
}
