import {
  ArgumentError,
  ShapeError,
  checkChoice,
  checkInteger,
  checkOptions,
  expected,
} from '../../base/index.js';
import { argsort, flatNonzero, searchSorted, take, unique } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  ALIGNMENTS,
  decimalYears,
  parseCalendar,
  rangeLike,
  requireTimes,
  toCalendar,
} from '../../time/index.js';
import type { Alignment, CalendarName } from '../../time/index.js';
import {
  DataArray,
  Labeled,
  Variable,
  checkDim,
  defineMethods,
  isDataArray,
} from '../../labeled/index.js';
import type { FillValue, Like } from '../../labeled/index.js';
import { loadedTimes } from './frequencies.js';
import type { TimesLike } from './frequencies.js';

export interface ConvertCalendarOptions {
  /** 'time' by default. */
  dim?: string;
  /** Needed to or from '360_day': keep the month and day, or the place in the year. */
  alignOn?: Alignment;
  /** Adds the dates that only the new calendar has, with this value. */
  missing?: FillValue;
  /** Fixes the days that `alignOn: 'random'` skips. */
  seed?: number;
}

declare module '../labeled.js' {
  interface Labeled {
    /** Relabels the times in another calendar, dropping those that it lacks. Values are not changed. */
    convertCalendar(calendar: CalendarName, options?: ConvertCalendarOptions): Like<this>;
    /** Interpolates linearly to times in another calendar, by their decimal year. */
    interpCalendar(target: TimesLike, options?: { dim?: string }): Like<this>;
  }
}

function timeIndexOf(self: Labeled, dim: string, caller: string): Variable {
  const coord = self.coordVariable(checkDim(dim, self.dims, caller), caller);
  requireTimes(coord.type, `${caller} along '${dim}'`);
  return coord;
}

/** The position of the first of each distinct time, in ascending order of time. */
function firstOfEach(times: NDArray): NDArray {
  const order = argsort(times);
  return take(order, 0, searchSorted(take(times, 0, order), unique(times)));
}

function convertCalendar(
  self: Labeled,
  name: CalendarName,
  options?: ConvertCalendarOptions,
): Labeled {
  const given = checkOptions(options, ['dim', 'alignOn', 'missing', 'seed'], 'convertCalendar');
  const { dim = 'time', missing, seed = Math.floor(Math.random() * 2 ** 31) } = given;
  if (name === undefined) throw expected('a calendar', 'convertCalendar', name);
  const calendar = parseCalendar(name);
  const coord = timeIndexOf(self, dim, 'convertCalendar');
  const asked = checkChoice(given.alignOn ?? 'date', ALIGNMENTS, 'alignOn');
  if (coord.type.calendar === calendar) return self.mapData((variable) => variable);
  const short = [calendar, coord.type.calendar].includes('360_day');
  if (short && given.alignOn === undefined) {
    throw new ArgumentError(
      "convertCalendar to or from '360_day' needs alignOn: 'date' keeps the month and day, and 'year' keeps the place in the year",
    );
  }
  const align = short ? asked : 'date';
  const source = coord.loaded('convertCalendar');
  const present = flatNonzero(source.notnull());
  const moved = toCalendar(take(source, 0, present), calendar, align, checkInteger(seed, 'seed'));
  let kept: NDArray = flatNonzero(moved.notnull());
  if (align !== 'date') kept = take(kept, 0, firstOfEach(take(moved, 0, kept)));
  const attrs = { ...coord.attrs };
  delete attrs.calendar;
  const converted = self
    .isel({ [dim]: take(present, 0, kept) })
    .assignCoords({ [dim]: Variable.unchecked([dim], take(moved, 0, kept), attrs) });
  if (missing === undefined) return converted;
  const all = rangeLike(source, calendar, 'convertCalendar with missing');
  return converted.reindex({ [dim]: all }, { fillValue: missing });
}

function interpCalendar(self: Labeled, target: TimesLike, options?: { dim?: string }): Labeled {
  const { dim = 'time' } = checkOptions(options, ['dim'], 'interpCalendar');
  const source = timeIndexOf(self, dim, 'interpCalendar').loaded('interpCalendar');
  const times = loadedTimes(target, 'interpCalendar');
  requireTimes(times.type, 'The target of interpCalendar');
  if (times.ndim !== 1)
    throw new ShapeError(`The target of interpCalendar needs 1 dim, got ${times.ndim}`);
  const labels = Variable.unchecked(
    [dim],
    times,
    isDataArray(target) ? { ...target.attrs } : undefined,
  );
  return self
    .assignCoords({ [dim]: decimalYears(source) })
    .interp({ [dim]: DataArray.unchecked(Variable.unchecked([dim], decimalYears(times))) })
    .assignCoords({ [dim]: labels });
}

defineMethods(Labeled, { convertCalendar, interpCalendar });
