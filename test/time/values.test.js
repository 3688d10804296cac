import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { CFDateTime, DataArray, Timedelta, dateRange, inferFreq } from 'xbatch';

const along = (time) =>
  new DataArray(
    Float64Array.from(time, (_, i) => i),
    { dims: 'time', coords: { time } },
  );

describe('CFDateTime', () => {
  test('prints, compares and does arithmetic in its calendar', () => {
    const time = new CFDateTime(2001, 2, 30, { calendar: '360_day' });
    expect(`${time}`).toBe('2001-02-30T00:00:00');
    expect(JSON.stringify(time.add('36h'))).toBe('"2001-03-01T12:00:00"');
    expect(time.since('2000-02-30').equals(new Timedelta('360D'))).toBe(true);
    expect([time < time.add('1us'), time > time.add('1us')]).toEqual([true, false]);
    expect(time).toEqual(CFDateTime.from('2001-02-30', { calendar: '360_day' }));
    expect(time).not.toEqual(time.add('1ns'));
  });

  test('toDate gives the same instant, or says that there is none', () => {
    const date = new Date('1969-07-20T20:17:40.123Z');
    expect(CFDateTime.from(date).toDate()).toEqual(date);
    expect(CFDateTime.from('1582-10-04').toDate().toISOString()).toBe('1582-10-14T00:00:00.000Z');
    expect(CFDateTime.from('2001-03-01', { calendar: 'noleap' }).toDate().toISOString()).toBe(
      '2001-03-01T00:00:00.000Z',
    );
    expect(() => new CFDateTime(2001, 2, 30, { calendar: '360_day' }).toDate()).toThrow(
      /does not exist/,
    );
  });

  test('refuses fields out of range and times of another calendar', () => {
    expect(() => new CFDateTime(2001, 2, 29)).toThrow(/2001-02-29 does not exist/);
    expect(() => new CFDateTime(2001, 2, 1, { hour: 24 })).toThrow(/hour/);
    expect(() => new CFDateTime(2001, 2, 1, { hours: 1 })).toThrow(/Did you mean 'hour'/);
    expect(() =>
      new CFDateTime(2001, 2, 1).since(new CFDateTime(2001, 2, 1, { calendar: 'noleap' })),
    ).toThrow(/noleap/);
    expect(() => new CFDateTime(2001, 2, 1).strftime('%Q')).toThrow(/no code '%Q'/);
  });
});

describe('dateRange', () => {
  test('reads like a list and labels a dim of any name', () => {
    const range = dateRange('2001-01-01', '2001-03-01', { freq: 'MS' });
    expect([range.length, range.at(-1).month, range.toList().map(String)[1]]).toEqual([
      3,
      3,
      '2001-02-01T00:00:00',
    ]);
    expect(inspect(range)).toMatch(/\(3\) \[2001-01-01T00:00:00, 2001-02-01/);
    const array = new DataArray([1, 2, 3], { dims: 'valid', coords: { valid: range } });
    expect(array.coords.valid.toList()).toEqual([...range]);
    expect(array.sel({ valid: dateRange('2001-02-01', { periods: 1 }) }).toList()).toEqual([2]);
  });

  test('leaves out a start that is also the end unless both are included', () => {
    const count = (inclusive) => dateRange('2000', '2000', { inclusive }).length;
    expect(['both', 'left', 'right', 'neither'].map(count)).toEqual([1, 0, 0, 0]);
  });

  test('runs through years before 1 and after 9999', () => {
    const years = (start, calendar) =>
      dateRange(start, { periods: 3, freq: 'YS', calendar })
        .toList()
        .map(({ year }) => year);
    expect([years('-0001', 'julian'), years('-0001', 'noleap'), years('9999', 'standard')]).toEqual(
      [
        [-1, 1, 2],
        [-1, 0, 1],
        [9999, 10000, 10001],
      ],
    );
    expect(inferFreq(dateRange('-0003', { periods: 6, freq: 'YS' }))).toBe('YS-JAN');
  });

  test('refuses what would wrap around or be rounded', () => {
    expect(() => dateRange('2262', { periods: 3, freq: 'YS', unit: 'ns' })).toThrow(
      /outside the range/,
    );
    expect(() => dateRange('2000', { periods: 400, freq: '300000D' })).toThrow(/outside the range/);
    expect(() => dateRange('2000', { periods: 3, freq: '1ns', unit: 'us' })).toThrow(
      /needs nanoseconds/,
    );
    expect(() => dateRange('2000', { periods: 3, freq: 'M' })).toThrow(/'MS' or 'ME'/);
  });
});

describe('dt', () => {
  test('a missing time gives a missing season, and a clear error for lazy whole numbers', async () => {
    const times = new DataArray([new Date('2001-07-01Z'), null], { dims: 'x' });
    expect(times.dt.season.toList()).toEqual(['JJA', null]);
    await expect(times.chunk({ x: 1 }).dt.month.compute()).rejects.toThrow(/missing time/);
  });

  test('names what it needs', () => {
    expect(() => new DataArray([1]).dt).toThrow(/needs datetimes or timedeltas, got float64/);
    expect(() => new DataArray([new Timedelta('1h')]).dt.month).toThrow(
      /no timedelta field 'month'/,
    );
  });
});

describe('resample', () => {
  test('takes times in any order, and leaves out missing ones', () => {
    const time = ['2001-03-09', null, '2001-01-20', '2001-03-01'].map(
      (text) => text && new Date(text),
    );
    expect(along(time).resample({ time: 'MS' }).sum().toList()).toEqual([2, NaN, 3]);
  });

  test('takes a coordinate that is not an index', () => {
    const when = { dims: 'step', data: dateRange('2001-01-01', { periods: 3, freq: '12h' }) };
    const array = new DataArray([1, 2, 6], { dims: 'step', coords: { when } });
    expect(array.resample({ when: 'D' }).mean().toList()).toEqual([1.5, 6]);
    expect(array.resample({ when: '6h' }).ffill().toList()).toEqual([1, 1, 2, 2, 6]);
  });

  test('gives nothing for nothing', () => {
    expect(
      along(dateRange('2001', { periods: 0 }))
        .resample({ time: 'D' })
        .mean().shape,
    ).toEqual([0]);
  });

  test('refuses options that would have no effect', () => {
    const array = along(dateRange('2001', { periods: 3 }));
    expect(() => array.resample({ time: 'MS' }, { offset: '1D' })).toThrow(/fixed length/);
    expect(() => array.resample({ time: 'D', closed: 'right' })).toThrow(/second argument/);
    expect(() => array.resample({ time: '-1D' })).toThrow(/forward/);
  });
});

describe("convertCalendar with alignOn: 'random'", () => {
  const convert = (array, calendar, seed) =>
    array.convertCalendar(calendar, { alignOn: 'random', seed });
  const absent = (count, present) => [...Array(count).keys()].filter((i) => !present.includes(i));
  // Days from 0 of a leap year, as fifths of the year without 29 February.
  const fifths = (days) =>
    days.filter((day) => day !== 59).map((day) => Math.floor((day - (day > 59)) / 73));

  test('drops 29 February and one day in each fifth of the year', () => {
    const year = along(dateRange('2000-01-01', '2000-12-31'));
    const result = convert(year, '360_day', 1);
    expect([result.size, inferFreq(result.coords.time)]).toEqual([360, 'D']);
    expect(absent(366, result.toList())).toContain(59);
    expect(fifths(absent(366, result.toList()))).toEqual([0, 1, 2, 3, 4]);
    expect([1, 2].map((seed) => convert(year, '360_day', seed).equals(result))).toEqual([
      true,
      false,
    ]);
  });

  test('leaves such gaps on the way back', () => {
    const result = convert(
      along(dateRange('2000', { periods: 360, calendar: '360_day' })),
      'standard',
      3,
    );
    const gaps = absent(366, result.coords.time.dt.dayofyear.sub(1).toList());
    expect([gaps.length, fifths(gaps)]).toEqual([6, [0, 1, 2, 3, 4]]);
  });
});

test("nothing depends on the machine's time zone", () => {
  const script = `
    import * as xb from 'xbatch';
    const time = xb.dateRange('2021-03-13 22:00', { periods: 8, freq: '2h' });
    const a = new xb.DataArray([0, 1, 2, 3, 4, 5, 6, 7], { dims: 'time', coords: { time } });
    console.log(JSON.stringify([
      new Date(2021, 0).getTimezoneOffset(),
      a.coords.time.dt.hour.toList(),
      a.sel({ time: '2021-03-14T02:00:00' }).item(),
      a.sel({ time: new Date('2021-03-14T04:00Z') }).item(),
      a.resample({ time: 'D' }).sum().toList(),
      time.at(2).toDate(),
      time.at(2).strftime('%c'),
    ]));`;
  const wanted = [
    [22, 0, 2, 4, 6, 8, 10, 12],
    2,
    3,
    [0, 28],
    '2021-03-14T02:00:00.000Z',
    'Sun Mar 14 02:00:00 2021',
  ];
  for (const [TZ, offset] of [
    ['America/New_York', 300],
    ['Asia/Kathmandu', -345],
  ]) {
    const options = { env: { ...process.env, TZ }, cwd: new URL('../..', import.meta.url) };
    const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script], options);
    expect(JSON.parse(printed)).toEqual([offset, ...wanted]);
  }
});
