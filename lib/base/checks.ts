import { ArgumentError, expected, showNames } from './errors.js';
import { isPlainObject } from './records.js';

/** Exchanging two neighbours counts as one edit. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      const exchanged = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row.push(
        Math.min(
          exchanged ? rows[i - 2][j - 2] + 1 : replace,
          replace,
          rows[i - 1][j] + 1,
          row[j - 1] + 1,
        ),
      );
    }
  }
  return rows[a.length][b.length];
}

/** ` Did you mean 'x'?` for the known name nearest to `name`, or '' when none is near. */
export function suggest(name: string, known: Iterable<string>): string {
  const fold = (text: string): string => text.toLowerCase().replace(/[_-]/g, '').slice(0, 64);
  const wanted = fold(name);
  let best: string | undefined;
  let limit = Math.floor(wanted.length / 3) + 1;
  for (const candidate of known) {
    const distance = editDistance(wanted, fold(candidate));
    if (distance < limit) [best, limit] = [candidate, distance];
  }
  return best === undefined ? '' : ` Did you mean '${best}'?`;
}

/** Returns `options`, or `{}` for undefined, after refusing any key outside `known`. */
export function checkOptions<T extends object>(
  options: T | undefined,
  known: readonly (keyof T & string)[],
  caller: string,
): Partial<T> {
  if (options === undefined) return {};
  if (!isPlainObject(options)) throw expected('an object of options', caller, options);
  for (const key of Object.keys(options)) {
    if (!(known as readonly string[]).includes(key)) {
      throw new ArgumentError(
        `${caller} has no option '${key}'.${suggest(key, known)} Options: ${showNames(known)}`,
      );
    }
  }
  return options;
}

/** Returns `value` if it is one of `choices`. */
export function checkChoice<T extends string>(
  value: unknown,
  choices: readonly T[],
  name: string,
): T {
  if (!choices.includes(value as T)) throw expected(`one of ${showNames(choices)}`, name, value);
  return value as T;
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(
  value: unknown,
  name: string,
  min = -Infinity,
  max = Infinity,
): number {
  if (Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max) {
    return value as number;
  }
  let range = min === -Infinity ? '' : ` of at least ${min}`;
  if (max !== Infinity) range = ` from ${min} to ${max}`;
  throw expected(`a whole number${range}`, name, value);
}

/** Returns `value` if it is a number, not NaN, from `min` to `max`. */
export function checkNumber(value: unknown, name: string, min = -Infinity, max = Infinity): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  const bounded = min !== -Infinity || max !== Infinity;
  throw expected(bounded ? `a number from ${min} to ${max}` : 'a number', name, value);
}

/** Returns `value` if it is a boolean, and `fallback` if it is undefined. */
export function checkFlag(value: unknown, name: string, fallback = false): boolean {
  if (value === undefined) return fallback;
  if (typeof value !== 'boolean') throw expected('true or false', name, value);
  return value;
}

/** Returns `value` if it is a function. */
export function checkFunction<T>(value: T, name: string): T {
  if (typeof value !== 'function') throw expected('a function', name, value);
  return value;
}
