import { readFileSync } from 'node:fs';
import { asarray } from '#internal/nd';
import {
  composeTimes,
  decodeTimes,
  encodeTimes,
  timeArray,
  timeField,
  toTimeList,
} from '#internal/time';

const records = JSON.parse(readFileSync(new URL('fixtures/calendars.json', import.meta.url)));
const FIELDS = 'year month day hour minute second microsecond dayofyear dayofweek daysInMonth';

describe.each([...new Set(records.map((record) => record.calendar))])('%s', (calendar) => {
  const cases = records
    .filter((record) => record.calendar === calendar)
    .map((record) => ({
      ...record,
      times: decodeTimes(asarray(record.numbers, record.dtype), record.units, calendar),
    }));

  test('numbers decode to the dates that cftime gives', () => {
    for (const { times, rows } of cases) {
      const show = (time) => `${time} ${time.dayofyear} ${time.dayofweek} ${time.daysInMonth}`;
      expect(toTimeList(times).map(show)).toEqual(rows);
    }
  });

  test("the kernel's fields are cftime's", () => {
    for (const { times, rows } of cases) {
      const pattern = /^(-?\d+)-(\d+)-(\d+)T(\d+):(\d+):(\d+)\.?(\d*) (\d+) (\d+) (\d+)$/;
      const parts = rows.map((row) => pattern.exec(row).slice(1).map(Number));
      FIELDS.split(' ').forEach((field, k) => {
        expect(timeField(times, field).toList()).toEqual(parts.map((row) => row[k]));
      });
    }
  });

  test("cftime's strings and the fields both give the ticks back", () => {
    for (const { times, rows } of cases) {
      const strings = rows.map((row) => row.split(' ')[0]);
      expect(timeArray(strings, { calendar }).values).toEqual(times.values);
      const fields = ['monthNumber', 'day', 'timeOfDay'].map((field) => timeField(times, field));
      expect(composeTimes(fields, times.type).values).toEqual(times.values);
    }
  });

  test('whole numbers encode exactly', () => {
    for (const { times, units, numbers } of cases.filter(({ dtype }) => dtype === 'int64')) {
      expect(encodeTimes(times, units, 'int64').toList()).toEqual(numbers);
      expect(encodeTimes(times, units, 'float64').toList()).toEqual(numbers);
    }
  });
});

test.each([
  [73020, 'days since 0-1-1', '365_day', '0200-01-21T00:00:00'],
  [1.5, 'months since 1960-01-01', '360', '1960-02-16T00:00:00'],
  [1, 'days since 1582-10-04', 'standard', '1582-10-15T00:00:00'],
])('%d %s in %s is %s', (number, units, calendar, date) => {
  expect(String(toTimeList(decodeTimes(asarray(number), units, calendar)))).toBe(date);
});
