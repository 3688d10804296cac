import { expected, getOwn, isPlainObject } from '../base/index.js';
import { NANOS, floorDiv, showClock } from './ticks.js';

/** Amounts to add together, as in `{ days: 1, hours: 6 }`. */
export type DurationFields = Partial<Record<`${keyof typeof NANOS | 'week'}s`, number | bigint>>;
/** A length of time: '6h', '1 day 30min', 'PT6H', '06:00:00', `{ hours: 6 }` or a Timedelta. */
export type DurationLike = string | Timedelta | DurationFields;

const SPELLINGS: readonly (readonly [bigint, string])[] = [
  [7n * NANOS.day, 'w week weeks'],
  [NANOS.day, 'd day days'],
  [NANOS.hour, 'h hr hrs hour hours'],
  [NANOS.minute, 'min mins minute minutes'],
  [NANOS.second, 's sec secs second seconds'],
  [NANOS.millisecond, 'ms msec msecs millisec millisecs millisecond milliseconds'],
  [NANOS.microsecond, 'us µs usec usecs microsec microsecs microsecond microseconds'],
  [NANOS.nanosecond, 'ns nsec nsecs nanosec nanosecs nanosecond nanoseconds'],
];
const LENGTHS: Readonly<Record<string, bigint>> = Object.fromEntries(
  SPELLINGS.flatMap(([nanos, names]) => names.split(' ').map((name) => [name, nanos])),
);

/** Nanoseconds in the unit of that name, in any letter case. */
export function unitLength(name: string): bigint | undefined {
  return getOwn(LENGTHS, name.toLowerCase());
}

/** A decimal number of units, to the nearest nanosecond. */
function scaled(decimal: string, unit: bigint): bigint {
  const [whole, fraction = ''] = decimal.split('.');
  const scale = 10n ** BigInt(fraction.length);
  return floorDiv(2n * BigInt(whole + fraction) * unit + scale, 2n * scale);
}

const AMOUNT = String.raw`(\d+(?:\.\d*)?|\.\d+)`;
const TERM = new RegExp(String.raw`^${AMOUNT}? *([a-zµ]+),? *`, 'i');
const CLOCK = /^(\+?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$/;
const ISO = new RegExp(
  `^P(?=.)(?:${AMOUNT}W)?(?:${AMOUNT}D)?(?:T(?=.)(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`,
);

function sum(amounts: readonly (string | undefined)[], units: readonly bigint[]): bigint {
  return units.reduce((total, unit, i) => total + scaled(amounts[i] ?? '0', unit), 0n);
}

function fromText(text: string): bigint | undefined {
  const sign = text.startsWith('-') ? -1n : 1n;
  let rest = text.replace(/^[+-] */, '');
  const clockUnits = [NANOS.hour, NANOS.minute, NANOS.second];
  const iso = ISO.exec(rest);
  if (iso) return sign * sum(iso.slice(1), [LENGTHS.week, NANOS.day, ...clockUnits]);
  let total: bigint | undefined;
  for (let term; (term = TERM.exec(rest)); rest = rest.slice(term[0].length)) {
    // To pandas 'm' is a minute, while 'M' and 'MS' are months, which have no fixed length.
    const unit = term[2] === 'm' ? NANOS.minute : unitLength(term[2]);
    if (!unit || term[2] === 'MS' || (!term[1] && term[0] !== text.replace(/^[+-]/, ''))) {
      return undefined;
    }
    total = (total ?? 0n) + sign * scaled(term[1] ?? '1', unit);
  }
  if (rest === '') return total;
  const clock = CLOCK.exec(rest);
  // In '-1 days +18:00:00' the clock counts forwards.
  return clock
    ? (total ?? 0n) + (clock[1] ? 1n : sign) * sum(clock.slice(2), clockUnits)
    : undefined;
}

function fromFields(fields: Record<string, unknown>): bigint | undefined {
  let total = 0n;
  for (const [name, amount] of Object.entries(fields)) {
    const unit = unitLength(name);
    if (!unit || (typeof amount !== 'bigint' && !Number.isFinite(amount))) return undefined;
    const whole = typeof amount === 'bigint' ? amount : Math.trunc(amount as number);
    const fraction = typeof amount === 'number' ? amount % 1 : 0;
    total += BigInt(whole) * unit + BigInt(Math.round(fraction * Number(unit)));
  }
  return total;
}

/** A length of time in nanoseconds. `name` stands for the argument in errors. */
export function parseDuration(value: unknown, name = 'a duration'): bigint {
  if (value instanceof Timedelta) return value.totalNanoseconds;
  let nanos: bigint | undefined;
  if (typeof value === 'string' && value.length <= 200) nanos = fromText(value.trim());
  else if (isPlainObject(value)) nanos = fromFields(value);
  if (nanos !== undefined) return nanos;
  throw expected("a fixed length of time such as '6h', '2 days' or { hours: 6 }", name, value);
}

/** An exact length of time: one element of a timedelta array. */
export class Timedelta {
  readonly totalNanoseconds: bigint;

  constructor(duration: DurationLike) {
    this.totalNanoseconds = parseDuration(duration);
    Object.freeze(this);
  }

  get totalSeconds(): number {
    const nanos = this.totalNanoseconds;
    return Number(nanos / NANOS.second) + Number(nanos % NANOS.second) / 1e9;
  }

  equals(other: DurationLike): boolean {
    return this.totalNanoseconds === parseDuration(other);
  }

  /** Nanoseconds, so that `<` and `>` compare lengths. */
  valueOf(): bigint {
    return this.totalNanoseconds;
  }

  /** As `1 days 06:00:00` or `-1 days +18:00:00`, which the constructor reads back. */
  toString(): string {
    const days = floorDiv(this.totalNanoseconds, NANOS.day);
    const clock = showClock(this.totalNanoseconds - days * NANOS.day);
    return `${days} days ${days < 0n ? '+' : ''}${clock}`;
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.toPrimitive](hint: string): string | bigint {
    return hint === 'number' ? this.valueOf() : this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `Timedelta(${this.toString()})`;
  }
}
