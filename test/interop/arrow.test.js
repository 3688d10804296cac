import { createRequire } from 'node:module';
import * as xb from 'xbatch';
import { fromArrow, toArrow } from 'xbatch/arrow';

const arrow = createRequire(import.meta.url)('apache-arrow');
const throughBytes = (table) => arrow.tableFromIPC(arrow.tableToIPC(table));

const field = Float32Array.of(0, 1, 2, 3, NaN, 5);
const dataset = new xb.Dataset(
  {
    field: new xb.DataArray(field, {
      dims: ['time', 'x'],
      shape: [2, 3],
      attrs: { range: Float32Array.of(0, Infinity), id: 2n ** 60n },
    }),
    turned: new xb.DataArray(BigInt64Array.of(1n, 2n, 3n, 4n, 5n, 2n ** 62n), {
      dims: ['x', 'time'],
      shape: [3, 2],
    }),
    wet: { dims: ['x'], data: [true, false, true] },
    wave: {
      dims: ['time'],
      data: [
        { re: 1, im: 2 },
        { re: 3, im: -4 },
      ],
    },
  },
  {
    coords: {
      time: [new Date('2001-01-01Z'), new Date('2001-01-02Z')],
      site: { dims: ['x'], data: ['a', null, 'ç'] },
      model: {
        dims: ['time'],
        data: xb.dateRange({ start: '2001-02-29', periods: 2, calendar: '360_day' }),
      },
      height: 2,
    },
    attrs: { title: 'test', fill: NaN },
  },
);

test('a Dataset becomes one row for each cell, sharing packed numbers', () => {
  const table = toArrow(dataset);
  const column = (name) => [...table.getChild(name)];
  expect(column('x')).toEqual([0n, 1n, 2n, 0n, 1n, 2n]);
  expect(column('time')).toEqual([1, 1, 1, 2, 2, 2].map((day) => Date.UTC(2001, 0, day)));
  expect(column('turned')).toEqual([1n, 3n, 5n, 2n, 4n, 2n ** 62n]);
  expect(column('wet')).toEqual([true, false, true, true, false, true]);
  expect(column('model')[3]).toBe('2001-02-30T00:00:00');
  expect(table.getChild('field').toArray().buffer).toBe(field.buffer);
});

test('it comes back identical, also through the IPC format', () => {
  for (const table of [toArrow(dataset), throughBytes(toArrow(dataset))])
    expect(fromArrow(table).identical(dataset)).toBe(true);
  const stacked = dataset.pick(['field']).stack({ cell: ['time', 'x'] });
  expect(fromArrow(toArrow(stacked)).identical(stacked)).toBe(true);
});

test('rows that were dropped or reordered are placed by their labels', () => {
  const table = toArrow(
    new xb.DataArray(
      [
        [1, 2],
        [3, 4],
      ],
      { dims: ['y', 'x'], coords: { y: [10, 20] }, name: 'v' },
    ),
  );
  expect(fromArrow(table.slice(1)).get('v').toList()).toEqual([
    [NaN, 2],
    [3, 4],
  ]);
  expect(
    fromArrow(table.slice(1).concat(table.slice(0, 1)))
      .get('v')
      .toList(),
  ).toEqual([
    [1, 2],
    [3, 4],
  ]);
});

test("another program's table gives rows, or a grid by its index columns", () => {
  const { vectorFromArray: vector } = arrow;
  const table = new arrow.Table({
    city: vector(['b', 'a', 'b']),
    day: vector(
      [new Date('2020-01-01Z'), new Date('2020-01-01Z'), new Date('2020-01-03Z')],
      new arrow.DateDay(),
    ),
    seen: vector([1500, null, -1], new arrow.TimestampMillisecond()),
    count: vector([1, null, 3], new arrow.Int32()),
  });
  const rows = fromArrow(table.slice(1));
  expect(rows.sizes).toEqual({ row: 2 });
  expect(rows.get('count').toList()).toEqual([NaN, 3]);
  expect(
    rows
      .get('seen')
      .toList()
      .map((time) => time && time.toDate().getTime()),
  ).toEqual([null, -1]);
  const gridded = fromArrow(table, { index: ['city', 'day'] });
  expect(gridded.get('count').sel({ city: 'b' }).toList()).toEqual([1, 3]);
  expect(gridded.coords.day.toList().map(String)).toEqual([
    '2020-01-01T00:00:00',
    '2020-01-03T00:00:00',
  ]);
  expect(() => fromArrow(table, { index: 'town' })).toThrow("no column 'town'");
  expect(() => fromArrow(new arrow.Table({ lists: vector([[1], [2, 3]]) }))).toThrow(
    "Column 'lists'",
  );
});

test.each([
  ['{', 'metadata is damaged'],
  ['{"version":1}', 'lacks its dims'],
  ['{"version":2}', 'has version 2'],
])('the metadata %s is refused', (text, message) => {
  const table = arrow.tableFromArrays({ a: Int32Array.of(1) });
  table.schema.metadata.set('xbatch', text);
  expect(() => fromArrow(table)).toThrow(message);
});
