import fc from 'fast-check';
import { configureRuntime, runtimeInfo, slice } from 'xbatch';
import { NAT, NDArray, asarray, broadcastTo, call, empty } from '#internal/nd';
import {
  chooseTimeUnits,
  composeTimes,
  decodeTimes,
  decodedTimeType,
  encodeTimes,
  exactTimeUnits,
  timeArray,
  timeField,
  toTimeList,
} from '#internal/time';

const texts = (times) => toTimeList(times).map((time) => time && String(time));

describe.each(runtimeInfo().simdTargets)('the kernels on %s', (simd) => {
  const before = runtimeInfo().simd;
  beforeAll(() => configureRuntime({ simd }));
  afterAll(() => configureRuntime({ simd: before }));

  const layouts = (array) => [
    array,
    array.slice(slice(1, null, 3)),
    array.slice(slice(null, null, -1)),
    array.slice(slice(0, 0)),
    broadcastTo(array.slice(0), [5]),
  ];

  test('agree with Date in any layout', () => {
    const counts = fc.array(fc.integer({ min: -1e12, max: 1e12 }), { minLength: 1, maxLength: 70 });
    const property = fc.property(counts, fc.constantFrom('int64', 'float64'), (list, dtype) => {
      for (const numbers of layouts(asarray(list, dtype))) {
        const units = 'seconds since 2000-01-01';
        const dates = numbers.toList().map((count) => new Date(Date.UTC(2000, 0) + 1000 * count));
        const decoded = decodeTimes(numbers, units, 'proleptic_gregorian');
        expect([...decoded.values]).toEqual(dates.map((date) => BigInt(date.getTime()) * 1000n));
      }
      for (const times of layouts(
        decodeTimes(asarray(list), 'seconds since 1970-01-01', 'proleptic_gregorian'),
      )) {
        const dates = Array.from(times.values, (ticks) => new Date(Number(ticks / 1000n)));
        expect(timeField(times, 'year').toList()).toEqual(
          dates.map((date) => date.getUTCFullYear()),
        );
        expect(timeField(times, 'day').toList()).toEqual(dates.map((date) => date.getUTCDate()));
        expect(encodeTimes(times, 'milliseconds since 1970-01-01', dtype).toList()).toEqual(
          dates.map(Number),
        );
        const fields = ['monthNumber', 'day', 'timeOfDay'].map((field) => timeField(times, field));
        expect([...composeTimes(fields, times.type).values]).toEqual([...times.values]);
      }
    });
    fc.assert(property, { seed: 7, numRuns: 20 });
  });
});

test('the kernels refuse arguments that do not fit together', () => {
  const [two, three] = [empty([2], 'int64'), empty([3], 'int64')];
  expect(() => call('timeField', [two, three, 0, 1e6, 0])).toThrow(/times/);
  expect(() => call('timeField', [two, two, 6, 1e6, 0])).toThrow(/calendar/);
  expect(() => call('timeField', [two, two, 0, 0, 0])).toThrow(/ticksPerSecond/);
  expect(() => call('encodeTimes', [two, two, 0, 0, 0, 0])).toThrow(/step/);
  expect(() => composeTimes([2n ** 62n, 1, 0], decodedTimeType('days since 2000-1-1'))).toThrow(
    /range/,
  );
});

test('int64 nanoseconds stay exact past 2^53, both ways', () => {
  const numbers = new NDArray(BigInt64Array.of(1_700_000_000_123_456_789n, NAT));
  const units = 'nanoseconds since 1970-01-01';
  const times = decodeTimes(numbers, units);
  expect(texts(times)).toEqual(['2023-11-14T22:13:20.123456789', null]);
  expect(encodeTimes(times, units, 'int64').values).toEqual(numbers.values);
});

test('the unit is known from the attributes', () => {
  const unitOf = (units) => decodedTimeType(units).unit;
  expect(
    ['days since 2000-1-1', 'ns since 2000-1-1', 's since 2000-1-1 0:0:0.0000001'].map(unitOf),
  ).toEqual(['us', 'ns', 'ns']);
});

test('NaN and infinities are missing, and a value out of range is an error or missing', () => {
  const units = 'days since 2000-01-01';
  expect(texts(decodeTimes(asarray([NaN, Infinity, 0.5]), units))).toEqual([
    null,
    null,
    '2000-01-01T12:00:00',
  ]);
  for (const numbers of [
    asarray([9.97e36]),
    asarray([2e8]),
    asarray([2n ** 64n - 1n]),
    asarray([-(2n ** 62n)]),
  ]) {
    expect(() => decodeTimes(numbers, units)).toThrow(/outside the range/);
    expect(texts(decodeTimes(numbers, units, 'standard', { outOfRange: 'missing' }))).toEqual([
      null,
    ]);
  }
});

test('timedeltas go both ways', () => {
  const spans = decodeTimes(asarray([1.5, NaN, -0.25]), 'days');
  expect(texts(spans)).toEqual(['1 days 12:00:00', null, '-1 days +18:00:00']);
  expect(chooseTimeUnits(spans)).toBe('hours');
  expect(encodeTimes(spans, 'hours', 'float64').toList()).toEqual([36, NaN, -6]);
  expect(() => encodeTimes(spans, 'days', 'int64')).toThrow(/whole number/);
  expect(() => encodeTimes(spans, 'days since 2000-01-01', 'float64')).toThrow(/do not suit/);
});

test('chosen units hold every time as a whole number', () => {
  const times = timeArray([null, '2000-02-30T06:00', '2000-03-02T06:00'], { calendar: '360_day' });
  expect(chooseTimeUnits(times)).toBe('days since 2000-02-30 06:00:00');
  expect(chooseTimeUnits(times, 'hours since 1850-1-1')).toBe('hours since 1850-1-1');
  expect(chooseTimeUnits(times, 'days since 1850-1-1')).toBe('hours since 1850-01-01 00:00:00');
  expect(chooseTimeUnits(times, 'months since 2000-01-30 06:00')).toBe(
    'days since 2000-01-30 06:00:00',
  );
  const exact = exactTimeUnits(times.type);
  expect(decodeTimes(encodeTimes(times, exact, 'int64'), exact, '360_day').values).toEqual(
    times.values,
  );
});
