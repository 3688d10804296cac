import { ArgumentError, expected, getOwn, show } from '../base/index.js';
import { floorMod } from './calendars.js';
import type { DateFields } from './calendars.js';
import type { CFDateTime } from './datetime.js';

export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(
    ' ',
  );
export const WEEKDAY_NAMES = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

function pad(number: number, width = 2): string {
  return (number < 0 ? '-' : '') + String(Math.abs(number)).padStart(width, '0');
}

/** As `2001-02-30`. */
export function showDate({ year, month, day }: DateFields): string {
  return `${pad(year, 4)}-${pad(month)}-${pad(day)}`;
}

// A string stands for a longer format.
const CODES: Readonly<Record<string, string | ((time: CFDateTime) => string)>> = {
  Y: (time) => pad(time.year, 4),
  y: (time) => pad(floorMod(time.year, 100)),
  m: (time) => pad(time.month),
  B: (time) => MONTH_NAMES[time.month - 1],
  b: (time) => MONTH_NAMES[time.month - 1].slice(0, 3),
  d: (time) => pad(time.day),
  e: (time) => String(time.day).padStart(2),
  j: (time) => pad(time.dayofyear, 3),
  A: (time) => WEEKDAY_NAMES[time.dayofweek],
  a: (time) => WEEKDAY_NAMES[time.dayofweek].slice(0, 3),
  u: (time) => String(time.dayofweek + 1),
  w: (time) => String((time.dayofweek + 1) % 7),
  U: (time) => pad(Math.floor((time.dayofyear + 6 - ((time.dayofweek + 1) % 7)) / 7)),
  W: (time) => pad(Math.floor((time.dayofyear + 6 - time.dayofweek) / 7)),
  H: (time) => pad(time.hour),
  I: (time) => pad(time.hour % 12 || 12),
  p: (time) => (time.hour < 12 ? 'AM' : 'PM'),
  M: (time) => pad(time.minute),
  S: (time) => pad(time.second),
  f: (time) => pad(time.microsecond, 6),
  '%': () => '%',
  c: '%a %b %e %T %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  R: '%H:%M',
  r: '%I:%M:%S %p',
  T: '%H:%M:%S',
  X: '%T',
  x: '%D',
  z: '',
  Z: '',
};

/** C's strftime, in English whatever the locale. `%-d` and its kin drop the padding. */
export function formatTime(time: CFDateTime, format: string): string {
  if (typeof format !== 'string') throw expected("a string such as '%Y-%m'", 'format', format);
  return format.replace(/%(-?)(.?)/gs, (whole, bare: string, letter: string) => {
    const code = getOwn(CODES, letter);
    if (code === undefined) {
      const known = Object.keys(CODES).map((key) => `%${key}`);
      throw new ArgumentError(`strftime has no code ${show(whole)}. Codes: ${known.join(' ')}`);
    }
    if (typeof code === 'string') return formatTime(time, code);
    return bare ? code(time).replace(/^[0 ]+(?=\d)/, '') : code(time);
  });
}
