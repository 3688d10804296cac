import fc from 'fast-check';
import { CFDateTime, Timedelta, XbatchError } from 'xbatch';
import { CALENDARS, elementType } from '#internal/nd';
import {
  labelBounds,
  parseDuration,
  parseFrequency,
  parsePeriod,
  parseTimeUnits,
} from '#internal/time';

const check = (property, numRuns = 1500) => fc.assert(property, { seed: 1582, numRuns });
const nanosOf = (date) => BigInt(date.getTime()) * 1_000_000n;
const dates = fc.date({
  min: new Date('1000-01-01Z'),
  max: new Date('9999-01-01Z'),
  noInvalidDate: true,
});
const seconds = dates.map((date) => new Date(Math.floor(date / 1000) * 1000));

/** Text near to valid text, which reaches deeper than noise does. */
function mutants(...seeds) {
  const edit = fc.tuple(
    fc.nat(60),
    fc.nat(3),
    fc.constantFrom(...'0123456789-+:. TZe/\0\né', '', '99999999', '__proto__'),
  );
  return fc.oneof(
    fc.string({ unit: 'binary' }),
    fc
      .tuple(fc.constantFrom(...seeds), fc.array(edit, { maxLength: 3 }))
      .map(([seed, edits]) =>
        edits.reduce(
          (text, [at, cut, added]) =>
            text.slice(0, at % (text.length + 1)) +
            added +
            text.slice((at % (text.length + 1)) + cut),
          seed,
        ),
      ),
  );
}

/** Whatever the text, `parse` gives a sound result or one of our errors. Both must happen often. */
function fuzz(texts, parse, inspect) {
  const counts = { read: 0, refused: 0 };
  check(
    fc.property(texts, fc.constantFrom(...CALENDARS), (text, calendar) => {
      let result;
      try {
        result = parse(text, calendar);
      } catch (error) {
        counts.refused++;
        return error instanceof XbatchError;
      }
      counts.read++;
      return inspect(result, calendar);
    }),
    4000,
  );
  expect(Math.min(counts.read, counts.refused)).toBeGreaterThan(200);
}

describe('date strings', () => {
  test('every ISO form of a time reads as Date reads it', () => {
    check(
      fc.property(dates, (date) => {
        const iso = date.toISOString();
        const forms = [iso, iso.slice(0, -1), iso.replace('T', ' '), iso.replace(/[-:]/g, '')];
        return forms.every(
          (form) => parsePeriod(form, 'proleptic_gregorian').start === nanosOf(date),
        );
      }),
    );
  });

  test('a zone moves the time as it does for Date', () => {
    const zones = fc.constantFrom('+05:30', '-08:00', '+00:00', '-00:45', '+14:00');
    check(
      fc.property(dates, zones, (date, zone) => {
        const text = date.toISOString().replace('Z', zone);
        return parsePeriod(text, 'proleptic_gregorian').start === nanosOf(new Date(text));
      }),
    );
  });

  test.each([
    ['2001', '2001-01-01', '2002-01-01'],
    ['2001Q4', '2001-10-01', '2002-01-01'],
    ['2000-2', '2000-02-01', '2000-03-01'],
    ['200012', '2000-12-01', '2001-01-01'],
    ['2000-02-29T23', '2000-02-29T23:00Z', '2000-03-01'],
    ['2000-02-29 23:59:59.5', '2000-02-29T23:59:59.500Z', '2000-02-29T23:59:59.501Z'],
    ['-0044-03', '-000044-03-01T00:00Z', '-000044-04-01T00:00Z'],
    ['12345', '+012345-01-01T00:00Z', '+012346-01-01T00:00Z'],
  ])('%s runs from %s to just before %s', (label, start, stop) => {
    const { first, last } = labelBounds(
      label,
      elementType({ dtype: 'datetime', calendar: 'proleptic_gregorian' }),
    );
    expect([first * 1000n, (last + 1n) * 1000n]).toEqual(
      [start, stop].map((text) => nanosOf(new Date(text))),
    );
  });

  test('a period outside the range of nanoseconds holds no tick', () => {
    for (const label of ['1500', '2500']) {
      const { first, last } = labelBounds(label, elementType({ dtype: 'datetime', unit: 'ns' }));
      expect(first).toBeGreaterThan(last);
    }
  });

  test.each([
    '2001-02-29',
    '1582-10-10',
    '0000-01-01',
    '2001-13',
    '2001-01-01T24:00',
    '2001-01-01T00:60',
  ])('%s does not exist', (text) =>
    expect(() => parsePeriod(text, 'standard')).toThrow(/does not exist in the standard/),
  );

  test('damaged text is refused, or names a time that prints and reads back', () => {
    const texts = mutants('2001-02-03T04:05:06.789+01:00', '20010203T040506', '-0001-12', '1999');
    fuzz(texts, parsePeriod, ({ start, stop }, calendar) => {
      const time = new CFDateTime(1970, 1, 1, { calendar }).add({ nanoseconds: start });
      return start < stop && parsePeriod(String(time), calendar).start === start;
    });
  });
});

describe('time units', () => {
  const STEPS = {
    days: 86400e9,
    Day: 86400e9,
    HOURS: 3600e9,
    hr: 3600e9,
    min: 60e9,
    Seconds: 1e9,
    s: 1e9,
    msec: 1e6,
  };

  test('letter case, padding, separators and zones do not change the meaning', () => {
    const style = fc.record({
      unit: fc.constantFrom(...Object.keys(STEPS)),
      since: fc.constantFrom(' since ', '  SINCE  ', ' Since '),
      short: fc.boolean(),
      between: fc.constantFrom('T', ' ', '  '),
      zone: fc.constantFrom(
        ['', 0],
        ['Z', 0],
        [' UTC', 0],
        ['.0', 0],
        [' 0:00', 0],
        [' -6:00', -360],
        ['+0530', 330],
        [' +1', 60],
      ),
    });
    check(
      fc.property(seconds, style, (date, { unit, since, short, between, zone }) => {
        const iso = date.toISOString().slice(0, 19).replace('T', between);
        const text = `${unit}${since}${short ? iso.replace(/([-:T ])0(\d)/g, '$1$2') : iso}${zone[0]}`;
        const { step, epoch } = parseTimeUnits(text, 'proleptic_gregorian');
        return (
          step === BigInt(STEPS[unit]) &&
          epoch === nanosOf(date) - BigInt(zone[1]) * 60_000_000_000n
        );
      }),
    );
  });

  test('damaged units are refused, or give a step and a reference that their type holds', () => {
    const texts = mutants(
      'days since 1850-01-01 00:00:00',
      'nanoseconds since 2000-1-1T0:0:0.5Z',
      'hours',
    );
    fuzz(texts, parseTimeUnits, ({ step, epoch, type }) => {
      const tick = type.unit === 'ns' ? 1n : 1000n;
      return step > 0n && step % tick === 0n && BigInt.asIntN(64, epoch / tick) * tick === epoch;
    });
  });

  test.each([
    ['months since 2000-01-01', 'standard', /months have no fixed length/],
    ['furlongs since 2000-01-01', 'standard', /'furlongs' is not a unit/],
    ['days since the flood', 'standard', /the flood/],
    ['days since 2000-01-01', 'nolep', /Did you mean 'noleap'/],
  ])('%s in %s is refused', (units, calendar, message) => {
    expect(() => parseTimeUnits(units, calendar)).toThrow(message);
  });
});

describe('durations', () => {
  test.each([
    ['6h', 21600],
    ['D', 86400],
    ['1.5 hours', 5400],
    ['1h30min', 5400],
    ['-1h30min', -5400],
    ['2 days, 3 seconds', 172803],
    ['1 days 06:00:00', 108000],
    ['-1 days +18:00:00', -21600],
    ['P1DT0.5S', 86400.5],
    ['250ms', 0.25],
    [{ days: 1, hours: -0.5 }, 84600],
  ])('%j is %d seconds', (text, total) => expect(new Timedelta(text).totalSeconds).toBe(total));

  test.each(['', '5', '1M', '2MS', '1Y', 'h6', 'P', 'P1M', 6, { months: 1 }, { days: NaN }])(
    '%j is refused',
    (text) => {
      expect(() => parseDuration(text)).toThrow(/fixed length/);
    },
  );

  test('any length prints and reads back', () => {
    check(
      fc.property(
        fc.bigInt(-(2n ** 73n), 2n ** 73n),
        (nanoseconds) => parseDuration(String(new Timedelta({ nanoseconds }))) === nanoseconds,
      ),
    );
  });

  test('a damaged frequency is refused, or makes progress', () => {
    fuzz(mutants('81min', '2QS-DEC', 'W-MON', '1 days 06:00:00'), parseFrequency, (freq) =>
      typeof freq === 'bigint' ? freq !== 0n : Number.isInteger(freq.count) && freq.count !== 0,
    );
  });
});
