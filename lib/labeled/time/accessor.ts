import { defineOperation, mapElements } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { NDArray } from '../../nd/index.js';
import type { Calendar } from '../../nd/index.js';
import {
  dateTimeAt,
  requireTimes,
  roundTimes,
  roundedType,
  roundingStep,
  ticksToTime,
} from '../../time/index.js';
import type { CFDateTime, DurationLike, Rounding } from '../../time/index.js';
import { DataArray, Dataset, defineGetters } from '../../labeled/index.js';
import { FIELD_NAMES, fieldOf } from './fields.js';
import type { FieldName } from './fields.js';

declare module '../dataarray.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  interface DataArray<D> {
    /** The fields of datetimes or timedeltas, as in `time.dt.month`. */
    readonly dt: TimeAccessor;
  }
}

const rounding = defineOperation<{ step: string; how: Rounding }>(
  'roundTimes',
  ([times], { step, how }) => roundTimes(times, BigInt(step), how),
);

const formatting = defineOperation<string>('strftime', ([times], format) => {
  const texts = Array.from(
    times.values as BigInt64Array,
    (ticks) => (ticksToTime(ticks, times.type) as CFDateTime | null)?.strftime(format) ?? null,
  );
  return new NDArray(texts, { shape: times.shape });
});

// The fields are installed from their list, at the end of this file.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type */
export interface TimeAccessor extends Readonly<
  Record<Exclude<FieldName, 'totalSeconds'>, DataArray>
> {}

/** What `dt` gives. Each field is a DataArray with the dims and coordinates of the times. */
export class TimeAccessor {
  /* eslint-enable */
  readonly #times: DataArray;

  /** @internal */
  constructor(times: DataArray) {
    requireTimes(times.type, 'dt', true);
    this.#times = times;
  }

  get calendar(): Calendar {
    requireTimes(this.#times.type, 'dt.calendar');
    return this.#times.type.calendar!;
  }

  /** Each time moved back to a whole step, such as '6h' or 'D'. */
  floor(freq: DurationLike): DataArray {
    return this.#rounded(freq, 'floor');
  }

  /** Each time moved forward to a whole step. */
  ceil(freq: DurationLike): DataArray {
    return this.#rounded(freq, 'ceil');
  }

  /** Each time moved to the nearest whole step, and to the even one on a tie. */
  round(freq: DurationLike): DataArray {
    return this.#rounded(freq, 'round');
  }

  /** Each time as text, by C's `%` codes, in English. */
  strftime(format: string): DataArray {
    // A bad format fails here, and not when lazy data is computed.
    dateTimeAt(0n, this.calendar).strftime(format);
    const texts = mapElements(formatting, [this.#times.data], format, { type: 'string' });
    return this.#result(texts, 'strftime');
  }

  /** The length of each timedelta in seconds. */
  totalSeconds(): DataArray {
    return this.field('totalSeconds');
  }

  /** The ISO 8601 `year`, `week` and `weekday` (from 1 for Monday). */
  isocalendar(): Dataset {
    const [year, week, weekday] = [this.isoYear, this.week, this.dayofweek.add(1)];
    return new Dataset({ year, week, weekday });
  }

  /** @internal */
  field(name: FieldName): DataArray {
    return this.#result(fieldOf(this.#times.data, name), name);
  }

  #rounded(freq: DurationLike, how: Rounding): DataArray {
    const { data, type } = this.#times;
    const step = roundingStep(freq, how);
    const params = { step: String(step), how };
    return this.#result(
      mapElements(rounding, [data], params, { type: roundedType(type, step) }),
      how,
    );
  }

  #result(data: Data, name: string): DataArray {
    return this.#times.arrayOf(this.#times.variable.withResult(data), name);
  }
}

const fields = FIELD_NAMES.filter((name) => name !== 'totalSeconds');
defineGetters(
  TimeAccessor,
  Object.fromEntries(fields.map((name) => [name, (self: TimeAccessor) => self.field(name)])),
);
defineGetters(DataArray, { dt: (self) => new TimeAccessor(self) });
