export const setup = `
def index(times):
    return xr.DataArray(np.asarray(times), dims='t')
def series(times, name='s'):
    values = (np.arange(len(times)) * 7 % 11 - 3).astype(float)
    values[3::13] = nan
    return xr.DataArray(values, dims='time', coords={'time': np.asarray(times)}, name=name)
def renamed(array, name):
    return array.rename(name)
`;

const range = (start, periods, freq, calendar = 'standard') =>
  `xr.date_range('${start}', periods=${periods}, freq='${freq}', calendar='${calendar}')`;

export const inputs = {
  t: `xr.DataArray(pd.to_datetime(['1969-12-31T23:59:59.999999', '2000-02-29T12:00', '2001-01-01', '2004-12-31T06:30:15.25',
    '2005-01-02T03:00', '2020-09-30T09:00', '2021-04-01T21:00'], format='ISO8601').values, dims='x', coords={'x': np.arange(7)})`,
  gappy: 't.where(t.x != 2)',
  fine: "xr.DataArray(np.array(['2001-02-03T04:05:06.007008009', '1960-01-01T00:00:00.000000500'], 'M8[ns]'), dims='x')",
  spans: "xr.DataArray(np.array([-90061000001, 0, 5400000000, 93784500000], 'm8[us]'), dims='x')",
  t360: `index(${range('1999-11-30T05:00', 9, '731h', '360_day')})`,
  tJulian: `index(${range('1899-11-30T05:00', 9, '731h', 'julian')})`,
  hourly: `series(${range('2000-01-01T01:30', 30, '97min')})`,
  sixHourly: `series(${range('2000-01-30', 17, '6h')})`,
  monthly: `series(${range('1999-11-01', 28, 'MS')})`,
  ends: `series(${range('1999-11-30', 14, 'ME')})`,
  long: `series(${range('1999-10-31T18:00', 40, '500h')})`,
  long360: `series(${range('1999-10-30T18:00', 40, '500h', '360_day')})`,
  longNoleap: `series(${range('0001-10-31T18:00', 40, '500h', 'noleap')})`,
  daily: `series(${range('2000-02-24', 40, 'D')})`,
  daily360: `series(${range('2001-01-26', 40, 'D', '360_day')})`,
  dailyNoleap: `series(${range('2000-02-24', 10, 'D', 'noleap')})`,
  sparse: "series(pd.to_datetime(['2000-01-01', '2000-01-02', '2000-01-05', '2000-01-06']))",
  lead: "series(pd.timedelta_range('1h', periods=9, freq='5h'))",
  field: `xr.Dataset({'u': sparse * xr.DataArray(np.array([1, 2], 'float32'), dims='x'), 'n': ('time', [4, 3, 2, 1])},
    coords={'x': [10, 20], 'step': ('time', np.arange(4))})`,
};

const snake = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const keywords = (options) =>
  Object.entries(options)
    .map(([key, value]) => `${snake(key)}=${value === true ? 'True' : JSON.stringify(value)}`)
    .join(', ');
const words = (text) => text.split(' ');

const fields = (input, names, options) =>
  words(names).map((name) => [
    `renamed(${input}.dt.${snake(name)}, '${name}')`,
    (all) => all[input].dt[name],
    options,
  ]);

const roundings = (input, freqs) =>
  words(freqs).flatMap((freq) =>
    words('floor ceil round').map((how) => [
      `${input}.dt.${how}('${freq}')`,
      (all) => all[input].dt[how](freq),
    ]),
  );

const dateRange = (options, rest) => [
  `index(xr.date_range(${keywords(options)}))`,
  (_, xb) => new xb.DataArray(xb.dateRange(options), { dims: 't' }),
  rest,
];

const inferred = (freq, calendar = 'standard', start = '2001-02-03') => [
  `xr.infer_freq(${range(start, 8, freq, calendar)})`,
  (_, xb) => xb.inferFreq(xb.dateRange(start, { periods: 8, freq, calendar })),
];

const resampled = (input, freq, options = {}, method = 'mean', rest) => [
  `${input}.resample(time='${freq}', ${keywords(options)}).${method}()`,
  (all) => all[input].resample({ time: freq }, options)[method](),
  rest,
];

const converted = (input, calendar, options = {}, rest) => [
  `${input}.convert_calendar('${calendar}', ${keywords(options)})`,
  (all) => all[input].convertCalendar(calendar, options),
  rest,
];

const SIDES = ['left', 'right'].flatMap((closed) =>
  ['left', 'right'].map((label) => ({ closed, label })),
);
const BASIC =
  'year month day hour minute second microsecond season dayOfYear dayOfWeek daysInMonth';
const FORMAT = '%Y %y %m %b %B %d %e %j %a %A %u %w %U %W %H %I %p %M %S %f %% %F %T %D %-d';

export const cases = [
  ...fields('t', `${BASIC} nanosecond weekday quarter daysInYear decimalYear isLeapYear`),
  ...fields('t', 'isMonthStart isMonthEnd isQuarterStart isQuarterEnd isYearStart isYearEnd'),
  ...fields('t360', `${BASIC} daysInYear decimalYear`),
  ...fields('tJulian', 'day dayOfYear dayOfWeek daysInMonth'),
  ...fields('gappy', 'year hour', { needsLoad: true }),
  ...fields('gappy', 'isMonthStart'),
  ...fields('fine', 'microsecond nanosecond second'),
  ...fields('spans', 'days seconds microseconds nanoseconds'),
  ["renamed(spans.dt.total_seconds(), 'totalSeconds')", ({ spans }) => spans.dt.totalSeconds()],
  ['t.dt.isocalendar()', ({ t }) => t.dt.isocalendar()],
  ['t360.dt.calendar', ({ t360 }) => t360.dt.calendar],
  [`t.dt.strftime('${FORMAT}')`, ({ t }) => t.dt.strftime(FORMAT)],
  ["gappy.dt.strftime('%F')", ({ gappy }) => gappy.dt.strftime('%F')],
  ["t360.dt.strftime('%Y-%m-%d %H:%M')", ({ t360 }) => t360.dt.strftime('%Y-%m-%d %H:%M')],
  ...roundings('gappy', 'D 6h 81min'),
  ...roundings('t360', '2D'),
  ...roundings('fine', 'us'),
  ...roundings('spans', 'h'),
  ["t.dt.floor('MS')", ({ t }) => t.dt.floor('MS'), { raises: /fixed length/ }],

  ...words('D 81min 1500ms MS 2ME QS-DEC QE-FEB YS 2YE-JUN W 2W-WED B -1D -2MS -1QE').flatMap(
    (freq) => [
      dateRange({ start: '2000-01-15T06:00', periods: 7, freq }),
      dateRange({ end: '2000-01-15T06:00', periods: 4, freq }),
    ],
  ),
  ...words('noleap 360_day all_leap julian').flatMap((calendar) =>
    words('ME QS-NOV 29D').map((freq) =>
      dateRange({ start: '1899-11-30', end: '1900-09-01', freq, calendar }),
    ),
  ),
  ...words('both left right neither').map((inclusive) =>
    dateRange({ start: '2000-01-01', end: '2000-04-01', freq: 'MS', inclusive }),
  ),
  dateRange({ start: '2000-01-01T06:00', end: '2000-04-01', freq: 'MS' }),
  dateRange({ start: '2000-04-01T06:00', end: '2000-01-01T07:00', freq: '-1MS' }),
  dateRange({ start: '2000-01-05', end: '2000-01-01', freq: '-36h' }),
  dateRange({ start: '2000-01-05', end: '2000-01-01' }),
  dateRange({ start: '2000-01-01T18:00', end: '2000-01-03T06:00', normalize: true }),
  dateRange({ start: '2000-01-01', end: '2000-01-02', periods: 6 }),
  dateRange({ start: '2000-01-01', periods: 3, freq: '7ns' }),
  dateRange(
    { start: '2000-01-01', end: '2000-01-02', periods: 6, freq: 'h' },
    { raises: /two of/ },
  ),
  dateRange({ start: '2000-01-01', periods: 6, freq: 'fortnight' }, { raises: /frequency/ }),
  [
    "index(xr.date_range('1582-10-02', periods=6, use_cftime=True))",
    (_, xb) => new xb.DataArray(xb.dateRange('1582-10-02', { periods: 6 }), { dims: 't' }),
  ],

  ...words(
    'D 3D 7D 36h 81min 5s 250ms 3us MS 2ME 3MS QE-JAN 2QS-FEB YS 3YE-MAR W-TUE 2W B -1D -1MS',
  ).map((freq) => inferred(freq)),
  ...words('7D 30D ME QS-DEC YE 6h').map((freq) => inferred(freq, '360_day', '2001-02-01')),
  ['xr.infer_freq(sparse.time)', ({ sparse }, xb) => xb.inferFreq(sparse.coords.time)],
  ['xr.infer_freq(lead.time)', ({ lead }, xb) => xb.inferFreq(lead.coords.time)],
  [
    'xr.infer_freq(sparse.time[:2])',
    ({ sparse }, xb) => xb.inferFreq(sparse.coords.time.isel({ time: [0, 1] })),
    { raises: /3 or more/ },
  ],
  [
    "index(xr.date_range_like(ends.time, '360_day'))",
    ({ ends }, xb) =>
      new xb.DataArray(xb.dateRangeLike(ends.coords.time, '360_day'), { dims: 't' }),
  ],

  ...words('2000-03 2000/03 20000301 2000-03-01T00:00:00 2000').map((time) => [
    `daily.sel(time='${time}')`,
    ({ daily }) => daily.sel({ time }),
  ]),
  ...words('2001-02 200102 2001-02-30 20010230T00').map((time) => [
    `daily360.sel(time='${time}')`,
    ({ daily360 }) => daily360.sel({ time }),
  ]),
  ["sixHourly.sel(time='2000-01-31')", ({ sixHourly }) => sixHourly.sel({ time: '2000-01-31' })],
  [
    "sixHourly.sel(time='2000-01-31 06')",
    ({ sixHourly }) => sixHourly.sel({ time: '2000-01-31 06' }),
  ],
  [
    "long.sel(time=slice('2000-02', '2000-06'))",
    ({ long }, xb) => long.sel({ time: xb.slice('2000-02', '2000-06') }),
  ],
  [
    "long360.sel(time=slice('2001', None))",
    ({ long360 }, xb) => long360.sel({ time: xb.slice('2001', null) }),
  ],
  [
    "daily.sel(time=np.datetime64('2000-02-29'))",
    ({ daily }) => daily.sel({ time: new Date(Date.UTC(2000, 1, 29)) }),
  ],
  ...words('6h 4h').map((tolerance) => [
    `daily.sel(time='2000-02-28T19:00', method='nearest', tolerance='${tolerance}')`,
    ({ daily }) => daily.sel({ time: '2000-02-28T19:00' }, { method: 'nearest', tolerance }),
    { raises: tolerance === '4h' },
  ]),

  ...words('month season year').map((field) => [
    `long.groupby('time.${field}').mean()`,
    ({ long }) => long.groupby(`time.${field}`).mean(),
  ]),
  ["long360.groupby('time.season').max()", ({ long360 }) => long360.groupby('time.season').max()],
  ["hourly.to_dataset()['time.hour']", ({ hourly }) => hourly.toDataset().get('time.hour')],

  ...SIDES.flatMap((sides) => [
    resampled('sixHourly', 'D', sides),
    resampled('hourly', '81min', sides),
    resampled('monthly', 'QS-DEC', sides),
    resampled('ends', '2ME', sides),
    resampled('long', 'QE-NOV', sides),
    resampled('daily', 'W', sides),
    resampled('long360', '5MS', sides),
    resampled('longNoleap', 'YE-OCT', sides),
  ]),
  ...words('MS ME YS YE 2YS-JUL 45D').flatMap((freq) => [
    resampled('long', freq),
    resampled('long360', freq),
  ]),
  ...words('B 2W-THU').map((freq) => resampled('daily', freq)),
  ...words('start epoch end end_day 1999-12-31T05:00').map((origin) =>
    resampled('hourly', '7h', { origin }),
  ),
  resampled('hourly', '7h', { origin: 'end', closed: 'left' }),
  resampled('hourly', 'D', { offset: '6h' }),
  resampled('hourly', '5h', { offset: '-25min', closed: 'right' }),
  resampled('long360', '50D', { offset: '12h', origin: 'epoch' }),
  resampled('lead', '12h'),
  ...words('sum min max std median count first last').map((method) =>
    resampled('long', 'QS', {}, method),
  ),
  ...words('sum count mean').map((method) => resampled('field', '2D', {}, method)),
  ...words('asfreq ffill bfill nearest interpolate').flatMap((method) => [
    resampled('sparse', '18h', {}, method),
    resampled('field', '12h', {}, method),
    resampled('daily360', '30h', {}, method),
  ]),
  resampled('sixHourly', 'D', {}, 'asfreq'),
  resampled('sparse', 'D', {}, 'sum'),
  [
    "sparse.resample(time='12h').ffill(tolerance='1D')",
    ({ sparse }) => sparse.resample({ time: '12h' }).ffill({ tolerance: '1D' }),
  ],
  [
    "sparse.resample(time='7h').interpolate('nearest')",
    ({ sparse }) => sparse.resample({ time: '7h' }).interpolate('nearest'),
  ],
  [
    "long.resample(time='YS').quantile(0.25)",
    ({ long }) => long.resample({ time: 'YS' }).quantile(0.25),
  ],
  [
    "long.resample(time='YS').map(lambda g: g - g.mean()).assign_coords(time=long.time)",
    ({ long }) => long.resample({ time: 'YS' }).map((g) => g.sub(g.mean())),
  ],
  [
    "long.resample(time='YS').map(lambda g: g.max())",
    ({ long }) => long.resample({ time: 'YS' }).map((g) => g.max()),
  ],

  converted('daily', 'noleap'),
  converted('daily', 'julian'),
  converted('dailyNoleap', 'standard'),
  converted('dailyNoleap', 'all_leap', { missing: -9 }),
  ...words('date year').flatMap((alignOn) => [
    converted('daily', '360_day', { alignOn }),
    converted('long', '360_day', { alignOn }),
    converted('daily360', 'standard', { alignOn }),
    converted('daily360', 'noleap', { alignOn, missing: -9 }),
  ]),
  converted('ends', '360_day', { alignOn: 'date', missing: -9 }),
  converted('daily', '360_day', {}, { raises: /alignOn/ }),
  converted('sparse', 'noleap', { missing: -9 }, { raises: /regular/ }),
  [
    'daily.interp_calendar(dailyNoleap.time)',
    ({ daily, dailyNoleap }) => daily.interpCalendar(dailyNoleap.coords.time),
    { tolerance: 1e-8 },
  ],
  [
    'long360.interp_calendar(monthly.time)',
    ({ long360, monthly }) => long360.interpCalendar(monthly.coords.time),
    { tolerance: 1e-8 },
  ],
];
