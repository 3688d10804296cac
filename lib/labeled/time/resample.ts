import { ArgumentError, ShapeError, checkOptions, showNames } from '../../base/index.js';
import {
  Labeled,
  Variable,
  defineMethods,
  entriesOf,
  filterEach,
  showSizes,
} from '../../labeled/index.js';
import type { ByName, KeepAttrs, Like } from '../../labeled/index.js';
import type { NDArray } from '../../nd/index.js';
import { Timedelta, binTimes } from '../../time/index.js';
import type { DurationLike, ResampleOptions } from '../../time/index.js';
import { GroupBy } from '../analysis/groupby.js';

declare module '../labeled.js' {
  interface Labeled {
    /** Groups by periods of time, as in `resample({ time: 'QS-DEC' })`. */
    resample(frequency: ByName<DurationLike>, options?: ResampleOptions): Resample<this>;
  }
}

export interface UpsampleOptions {
  /** The furthest that a value may be carried, such as '6h'. */
  tolerance?: DurationLike;
}

type InterpMethod = NonNullable<NonNullable<Parameters<Labeled['interp']>[1]>['method']>;

/** An object split into periods. It reduces as any groups do, and can also fill finer periods. */
export class Resample<T extends Labeled = Labeled> extends GroupBy<T> {
  /** The value in each period, and missing for an empty one. Several give their mean, as in xarray. */
  asfreq(options?: KeepAttrs): Like<T> {
    const { keepAttrs } = checkOptions(options, ['keepAttrs'], 'asfreq');
    return this.mean(undefined, { keepAttrs });
  }

  /** The last value at or before each new time. */
  ffill(options?: UpsampleOptions): Like<T> {
    return this.carry('ffill', options);
  }

  /** The same as `ffill`. */
  pad(options?: UpsampleOptions): Like<T> {
    return this.ffill(options);
  }

  /** The first value at or after each new time. */
  bfill(options?: UpsampleOptions): Like<T> {
    return this.carry('bfill', options);
  }

  /** The same as `bfill`. */
  backfill(options?: UpsampleOptions): Like<T> {
    return this.bfill(options);
  }

  /** The value nearest to each new time. */
  nearest(options?: UpsampleOptions): Like<T> {
    return this.carry('nearest', options);
  }

  /** Interpolates to the new times, linearly by default. */
  interpolate(kind?: InterpMethod | { kind?: InterpMethod }): Like<T> {
    const method =
      typeof kind === 'string' ? kind : checkOptions(kind, ['kind'], 'interpolate').kind;
    const [source, labels] = this.upsampling();
    return source.interp(labels, { method }) as Like<T>;
  }

  private carry(method: 'ffill' | 'bfill' | 'nearest', options?: UpsampleOptions): Like<T> {
    const { tolerance } = checkOptions(options, ['tolerance'], method);
    const [source, labels] = this.upsampling();
    const limit = tolerance === undefined ? undefined : new Timedelta(tolerance);
    return source.reindex(labels, { method, tolerance: limit }) as Like<T>;
  }

  /** The object with the times as its only coordinate along their dim, and the new times. */
  private upsampling(): [Labeled, ByName<NDArray>] {
    const [{ name, codes, labels }] = this.groupers;
    const [dim] = codes.dims;
    const coords = filterEach(
      this.obj.coordVariables,
      (coord, own) => own === name || !coord.hasAny([dim]),
    );
    const source: Labeled = this.obj.rebuild(this.obj.dataVariables, coords);
    return [
      dim === name ? source : source.swapDims({ [dim]: name }),
      { [name]: labels.loaded('resample') },
    ];
  }
}

function resample(
  self: Labeled,
  frequency: ByName<DurationLike>,
  options?: ResampleOptions,
): Resample {
  const given = checkOptions(options, ['closed', 'label', 'origin', 'offset'], 'resample');
  const entries = entriesOf(frequency, 'resample');
  if (entries.length !== 1) {
    throw new ArgumentError(
      `resample takes one coordinate and its frequency, as in { time: 'MS' }, with options in a second argument; got ${showNames(Object.keys(frequency))}`,
    );
  }
  const [[name, freq]] = entries;
  const times = self.coordVariable(name, 'resample');
  if (times.ndim !== 1)
    throw new ShapeError(
      `resample needs times along one dim, but '${name}' has ${showSizes(times)}`,
    );
  const { codes, labels } = binTimes(times.loaded('resample'), freq, given);
  return new Resample(self, [
    {
      name,
      codes: Variable.unchecked(times.dims, codes),
      labels: times.withResult(labels, [name], true),
    },
  ]);
}

defineMethods(Labeled, { resample });
