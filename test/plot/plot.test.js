import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Resvg } from '@resvg/resvg-js';
import { interpolateRdBu, interpolateViridis } from 'd3-scale-chromatic';
import * as xb from 'xbatch';
import { plot, toHtml } from 'xbatch/plot';
import { scratchFolder } from '../support/resources.js';

const folder = scratchFolder();
const WHITE = [255, 255, 255];

const channels = (colour) =>
  colour.startsWith('#')
    ? [...Buffer.from(colour.slice(1), 'hex')]
    : colour.match(/\d+/g).map(Number);
const textsOf = ({ svg }) => [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map(([, text]) => text);

/** Renders a figure, and gives the colour at shares of the plot area from its top left corner. */
function render({ svg }) {
  const { pixels, width: stride } = new Resvg(svg, { font: { loadSystemFonts: false } }).render();
  const [left, top, width, height] = svg
    .match(/translate\((\d+) (\d+)\)"><svg width="(\d+)" height="(\d+)"/)
    .slice(1)
    .map(Number);
  return (across, down) => {
    const at = 4 * (Math.floor(top + down * height) * stride + Math.floor(left + across * width));
    return [...pixels.subarray(at, at + 3)];
  };
}

function expectColour(got, wanted) {
  const worst = Math.max(...got.map((value, i) => Math.abs(value - wanted[i])));
  expect(worst <= 4 ? wanted : got).toEqual(wanted);
}

const viridis = (share) => channels(interpolateViridis(share));
const grid = (rows, coords, attrs) =>
  new xb.DataArray(rows, { dims: ['y', 'x'], coords, attrs, name: 'field' });
const corners = grid(
  [
    [0, 1],
    [2, NaN],
  ],
  { y: [10, 20], x: [1, 2] },
);

describe('a heat map', () => {
  test.each([
    [
      'as it is',
      corners,
      {},
      [
        [2, NaN],
        [0, 1],
      ],
    ],
    [
      'with a falling coordinate',
      corners.isel({ y: [1, 0] }),
      {},
      [
        [2, NaN],
        [0, 1],
      ],
    ],
    [
      'with y reversed',
      corners,
      { yincrease: false },
      [
        [0, 1],
        [2, NaN],
      ],
    ],
    [
      'with x reversed',
      corners,
      { xincrease: false },
      [
        [NaN, 2],
        [1, 0],
      ],
    ],
    [
      'with the axes swapped',
      corners,
      { x: 'y' },
      [
        [1, NaN],
        [0, 2],
      ],
    ],
  ])('puts each cell in its place %s, and leaves NaN blank', (_, array, options, rows) => {
    const at = render(plot(array, options));
    rows.forEach((row, i) =>
      row.forEach((value, j) =>
        expectColour(
          at(0.25 + j / 2, 0.25 + i / 2),
          Number.isNaN(value) ? WHITE : viridis(value / 2),
        ),
      ),
    );
  });

  test('gives uneven cells their own widths', () => {
    // The edges are at -0.5, 0.5, 5.5 and 14.5.
    const at = render(plot(grid([[0, 1, 2]], { x: [0, 1, 10] }), { kind: 'heatmap' }));
    for (const [x, value] of [
      [0.3, 0],
      [0.7, 1],
      [5.3, 1],
      [5.7, 2],
    ])
      expectColour(at((x + 0.5) / 15, 0.5), viridis(value / 2));
  });

  test('centres a diverging map on zero for signed data', () => {
    const signed = grid([
      [-1, 0],
      [4, 2],
    ]);
    const at = render(plot(signed));
    expectColour(at(0.75, 0.75), channels(interpolateRdBu(0.5)));
    expectColour(at(0.25, 0.25), channels(interpolateRdBu(0)));
    expectColour(render(plot(signed, { center: false }))(0.25, 0.75), viridis(0));
  });

  test('follows vmin, vmax and robust', () => {
    const at = render(plot(corners, { vmin: 0.5, vmax: 4.5 }));
    expectColour(at(0.25, 0.75), viridis(0));
    expectColour(at(0.25, 0.25), viridis(1.5 / 4));
    const values = Array.from({ length: 101 }, (_, i) => (i === 100 ? 1e9 : i));
    expectColour(
      render(plot(grid([values, values]), { robust: true }))(50.5 / 101, 0.5),
      viridis(0.5),
    );
  });

  test('shows patches by part', () => {
    const field = grid(Array(8).fill(Array(8).fill(NaN)));
    const all = xb.patches(field, { size: { y: 4, x: 4 } });
    let seen = 0;
    const figure = plot(field, { patches: { train: all.filter(() => seen++ === 1) } });
    const at = render(figure);
    expect(at(0.75, 0.75)).not.toEqual(WHITE);
    for (const place of [
      [0.25, 0.75],
      [0.25, 0.25],
      [0.75, 0.25],
    ])
      expect(at(...place)).toEqual(WHITE);
    expect(textsOf(figure)).toContain('train (1)');
  });
});

test('filled contours colour each band, and leave NaN blank', () => {
  const ramp = Array.from({ length: 20 }, (_, x) => (x >= 16 ? NaN : x));
  const at = render(plot(grid(Array(6).fill(ramp)), { kind: 'contourf', levels: [0, 4, 10, 16] }));
  const wanted = [
    [3.7, viridis(0)],
    [4.3, viridis(0.5)],
    [9.7, viridis(0.5)],
    [10.3, viridis(1)],
    [18, WHITE],
  ];
  for (const [x, colour] of wanted) expectColour(at((x + 0.5) / 20, 0.5), colour);
});

describe('lines', () => {
  const pathsOf = ({ svg }) =>
    [...svg.matchAll(/class="line" d="([^"]*)"/g)].map(([, path]) => path);

  test('pass through their points and break at NaN', () => {
    const figure = plot(new xb.DataArray([0, 10, NaN, 5, 5], { dims: ['x'] }), {
      vmin: 0,
      vmax: 10,
    });
    const at = render(figure);
    expect(at(0.125, 0.5)).not.toEqual(WHITE);
    expect(at(0.875, 0.499)).not.toEqual(WHITE);
    expect(at(0.5, 0.25)).toEqual(WHITE);
    expect(pathsOf(figure)[0].match(/M/g)).toHaveLength(2);
  });

  test('come one for each hue, array or variable', () => {
    expect(textsOf(plot(corners, { hue: 'y' }))).toEqual(
      expect.arrayContaining(['y = 10', 'y = 20']),
    );
    const row = corners.isel({ y: 0 });
    expect(pathsOf(plot([row, row, row]))).toHaveLength(3);
    expect(textsOf(plot(new xb.Dataset({ first: row, second: row })))).toEqual(
      expect.arrayContaining(['first', 'second']),
    );
  });

  test('keep a lone spike among many points', () => {
    const values = new Float32Array(200_000);
    values[123_457] = 1;
    const [path] = pathsOf(plot(new xb.DataArray(values), { vmin: 0, vmax: 1 }));
    expect(path.length).toBeLessThan(100_000);
    expect(path).toMatch(/L[\d.]+ 0L/);
  });

  test.each([
    [{ start: '2001-02-27', periods: 6, calendar: '360_day' }, '2001-02-30'],
    [{ start: '1860-06-01', periods: 240, freq: 'YS', calendar: '360_day' }, '2000'],
    [{ start: '2001-01-15', periods: 500 }, '2002-01'],
    [{ start: '2001-01-01', periods: 24, freq: 'h' }, '01-01 12:00'],
  ])('label a time axis in its own calendar: %j', (range, label) => {
    const series = new xb.DataArray(new Float64Array(range.periods), {
      dims: ['time'],
      coords: { time: xb.dateRange(range) },
    });
    expect(textsOf(plot(series))).toContain(label);
  });
});

test('three dims give a histogram whose bars are the counts', () => {
  const { svg } = plot(
    new xb.DataArray([
      [
        [0, 0],
        [0, 1],
      ],
      [
        [2, 2],
        [NaN, Infinity],
      ],
    ]),
    { bins: 3 },
  );
  const heights = [...svg.match(/class="bars".*/)[0].matchAll(/height="([\d.]+)"/g)]
    .slice(0, 3)
    .map(([, height]) => Number(height));
  expect(heights.map((height) => Math.round((3 * height) / heights[0]))).toEqual([3, 1, 2]);
});

test('labels come from attrs, and text from a file is escaped', () => {
  const hostile = '<script>"&\u0007';
  const array = grid(
    [
      [1, 2],
      [3, 4],
    ],
    {
      x: { dims: ['x'], data: [0, 1], attrs: { long_name: 'Longitude', units: '°E' } },
      run: hostile,
    },
    { units: hostile },
  );
  const figure = plot(array);
  expect(textsOf(figure)).toEqual(
    expect.arrayContaining(['Longitude [°E]', 'field [&lt;script&gt;&quot;&amp; ]']),
  );
  expectColour(render(figure)(0.25, 0.75), viridis(0));
  const html = toHtml(new xb.Dataset({ [hostile]: array }, { attrs: { [hostile]: hostile } }));
  expect(figure.svg + html).not.toContain('<script');
  expect(html).toContain('Longitude');
});

test('figures and arrays offer notebooks a picture and HTML', () => {
  const figure = plot(corners);
  expect(figure[Symbol.for('Jupyter.display')]()).toEqual({ 'image/svg+xml': figure.svg });
  expect(xb.ones({ x: 1e12 }, { chunks: { x: 1e9 } })._toMime()['text/html']).toContain(
    'x: 1000000000000',
  );
});

test('figures are saved as SVG and PNG, and never over a file unless asked', async () => {
  const figure = plot(corners, { width: 300, height: 200 });
  await figure.save(join(folder, 'a.svg'));
  await figure.save(join(folder, 'a.PNG'));
  expect(readFileSync(join(folder, 'a.svg'), 'utf8')).toBe(figure.svg);
  const png = readFileSync(join(folder, 'a.PNG'));
  expect([png.toString('latin1', 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([
    'PNG',
    600,
    400,
  ]);
  await expect(figure.save(join(folder, 'a.svg'))).rejects.toThrow('overwrite');
  await expect(figure.save(join(folder, 'a.jpg'))).rejects.toThrow("'.svg', '.png'");
});

test.each([
  [() => plot(corners, { x: 'lon' }), "There are: 'y', 'x'"],
  [() => plot(corners, { cmap: 'virdis' }), "Did you mean 'viridis'?"],
  [() => plot(corners, { v_min: 1 }), "Did you mean 'vmin'?"],
  [() => plot(corners.chunk({ x: 1 })), 'load()'],
  [
    () =>
      plot(
        grid(
          [
            [1, 2, 3],
            [1, 2, 3],
          ],
          { x: [0, 2, 1] },
        ),
      ),
    "sortby('x')",
  ],
  [() => plot(corners.isel({ x: [] })), 'empty'],
])('bad input is refused: %s', (attempt, message) => {
  expect(attempt).toThrow(message);
});

test('values that differ only by rounding are drawn as one value', () => {
  const [noisy, flat] = [0.1 + 0.2, 0.3].map((value) => new xb.DataArray([0.3, value]));
  for (const kind of ['line', 'hist'])
    expect(textsOf(plot(noisy, { kind }))).toEqual(textsOf(plot(flat, { kind })));
});

test('lines share an axis only if their numbers mean the same', () => {
  const along = (calendar) => {
    const time = xb.dateRange({ start: '2001-01-01', periods: 2, calendar });
    return new xb.DataArray([1, 2], { dims: 'time', coords: { time } });
  };
  const usual = along('standard');
  expect(plot([usual, along('proleptic_gregorian')]).svg).toBe(plot([usual, usual]).svg);
  expect(() => plot([usual, along('noleap')])).toThrow(/cannot share an axis/);
  expect(() => plot([usual, usual.coords.time])).toThrow(/hold numbers and datetime/);
});
