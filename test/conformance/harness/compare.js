// Brings a recorded answer and our own to one plain form, so that a failure shows as a diff.
import * as xb from 'xbatch';
import { NAT } from '#internal/nd';

const asJson = (number) => (Number.isFinite(number) ? number + 0 : String(number));

function elementsOf({ dtype, type, values }) {
  if (dtype === 'string') return [...values];
  if (dtype === 'datetime' || dtype === 'timedelta') {
    const scale = type.unit === 'ns' ? 1n : 1000n;
    return Array.from(values, (ticks) => (ticks === NAT ? null : String(ticks * scale)));
  }
  return Array.from(values, (value) =>
    typeof value === 'bigint' && !Number.isSafeInteger(Number(value))
      ? String(value)
      : asJson(Number(value)),
  );
}

/** Whether floats agree to the tolerance, which is relative to the greater of the value and 1. */
function isClose(actual, wanted, tolerance) {
  if (typeof actual !== 'number' || typeof wanted !== 'number') return false;
  return Math.abs(actual - wanted) <= tolerance * Math.max(1, Math.abs(wanted));
}

const timeline = (calendar) => (calendar === 'proleptic_gregorian' ? 'standard' : calendar);

class Comparison {
  constructor(variables, options) {
    this.variables = variables;
    this.options = options;
  }

  variable(actual, number, dtype) {
    const { attrs = {}, calendar, ...wanted } = this.variables[number];
    const { dims, shape, type, level } = actual;
    const single = [wanted.dtype, actual.dtype].some((name) => /float32|complex64/.test(name));
    const tolerance = this.options.tolerance ?? (single ? 2e-6 : 1e-12);
    const inexact = /float|complex/.test(actual.dtype);
    const values = elementsOf(actual).map((value, i) =>
      inexact && isClose(value, wanted.values[i], tolerance) ? wanted.values[i] : value,
    );
    const pair = [
      {
        dims: [...dims],
        shape: [...shape],
        dtype: type.dtype,
        values,
        level: level?.position,
        calendar: timeline(type.calendar),
      },
      { level: undefined, ...wanted, dtype: dtype ?? wanted.dtype, calendar: timeline(calendar) },
    ];
    if (this.options.attrs) [pair[0].attrs, pair[1].attrs] = [actual.attrs, attrs];
    return pair;
  }

  /** Pairs up the entries of two records; one without a partner is left to show in the diff. */
  record(actual, wanted, compare) {
    const names = (record) =>
      Object.fromEntries(Object.keys(record).map((name) => [name, 'alone']));
    const pair = [names(actual), names(wanted)];
    for (const name of Object.keys(wanted)) {
      if (Object.hasOwn(actual, name))
        [pair[0][name], pair[1][name]] = compare(actual[name], wanted[name], name);
    }
    return pair;
  }

  labeled(actual, wanted) {
    const { dtype } = this.options;
    const coords = this.record(actual.coords, wanted.coords, (coord, n) =>
      this.variable(coord.variable, n),
    );
    if (actual instanceof xb.DataArray) {
      const data = this.variable(actual.variable, wanted.array, dtype);
      return [actual.name ?? null, wanted.name].map((name, i) => ({
        name,
        ...data[i],
        coords: coords[i],
      }));
    }
    const data = this.record(
      actual.dataVars,
      Object.fromEntries(wanted.dataset),
      (array, n, name) =>
        this.variable(array.variable, n, typeof dtype === 'object' ? dtype[name] : dtype),
    );
    return [actual, wanted].map(({ attrs }, i) => ({
      order: Object.keys(data[i]),
      data: data[i],
      coords: coords[i],
      attrs: this.options.attrs ? attrs : undefined,
    }));
  }

  result(actual, wanted) {
    if ('plain' in wanted) return [plainOf(actual), wanted.plain];
    if (wanted.record) return this.record(actual, wanted.record, (a, b) => this.result(a, b));
    if (wanted.list) return this.record([...actual], wanted.list, (a, b) => this.result(a, b));
    expect(actual).toBeInstanceOf(wanted.dataset ? xb.Dataset : xb.DataArray);
    return this.labeled(actual, wanted);
  }
}

function plainOf(value) {
  if (Array.isArray(value)) return value.map(plainOf);
  return typeof value === 'number' ? asJson(value) : (value ?? null);
}

/** Fails unless `actual` has the recorded dims, dtype, name, coordinates and values. */
export function expectRecorded(actual, wanted, variables, options) {
  const [ours, theirs] = new Comparison(variables, options).result(actual, wanted);
  expect(ours).toEqual(theirs);
}
