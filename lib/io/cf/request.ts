// What is asked of the encoder for one variable, and what it answers.
import { ArgumentError, checkChoice, expected, isPlainObject, show } from '../../base/index.js';
import type { Variable } from '../../labeled/index.js';
import type { Data } from '../../lazy/index.js';
import { DTYPES } from '../../nd/index.js';
import type { DType } from '../../nd/index.js';
import type { Encoding, FormatTraits, RawAttrs } from '../raw.js';
import { PACKING_KEYS } from './numbers.js';
import { RELATED_KEYS } from './related.js';

/** How values become stored ones. */
export interface Coding {
  readonly dtype: DType | 'S1';
  /** Those that tell a reader how to decode. */
  readonly attrs: RawAttrs;
  readonly attrTypes: Record<string, DType>;
  /** A new last dim, for the characters of strings. */
  readonly charDim?: string;
  apply(data: Data): Data;
}

const ALIASES = {
  scaleFactor: 'scale_factor',
  addOffset: 'add_offset',
  missingValue: 'missing_value',
};

/** The keys of an encoding that CF encoding uses up. */
export const CF_ENCODING_KEYS: readonly string[] = [
  ...['dtype', ...PACKING_KEYS, ...Object.keys(ALIASES), 'units', 'calendar'],
  ...['_Encoding', 'charDimName', 'charCount', 'coordinates', ...RELATED_KEYS],
];

const STORED_TYPES = [...Object.keys(DTYPES), 'S1'];

function withCfSpelling(encoding: Encoding): Encoding {
  const entries = Object.entries(encoding).filter(([, value]) => value !== undefined);
  const spell = (key: string): string =>
    Object.hasOwn(ALIASES, key) ? ALIASES[key as keyof typeof ALIASES] : key;
  return Object.fromEntries(entries.map(([key, value]) => [spell(key), value]));
}

export class Request {
  /** The variable's own encoding, under the caller's. */
  readonly encoding: Encoding;
  readonly attrs: RawAttrs;
  private readonly given: Encoding;

  constructor(
    readonly name: string,
    readonly variable: Variable,
    given: unknown = {},
    readonly traits: FormatTraits,
  ) {
    if (!isPlainObject(given)) throw expected('an object', `the encoding of '${name}'`, given);
    this.given = withCfSpelling(given);
    const own = withCfSpelling(variable.encoding);
    // A packing belongs to its dtype, and would be wrong or pointless under another.
    if (
      this.given.dtype !== undefined &&
      own.dtype !== undefined &&
      this.given.dtype !== own.dtype
    ) {
      for (const key of PACKING_KEYS) delete own[key];
    }
    if ('_FillValue' in this.given && !('missing_value' in this.given)) delete own.missing_value;
    this.encoding = { ...own, ...this.given };
    this.attrs = variable.attrs;
  }

  /** Whether the caller set `key`, so that it may not give way to a better choice. */
  isGiven(key: string): boolean {
    return this.given[key] !== undefined;
  }

  /** The same request for another dtype. */
  withDType(dtype: DType): Request {
    return new Request(this.name, this.variable, { ...this.given, dtype }, this.traits);
  }

  /** The encoding's dtype if it suits the data. One left over from other data is ignored. */
  dtypeIf(suits: (dtype: DType) => boolean): DType | undefined {
    const { dtype } = this.encoding;
    if (dtype === undefined) return undefined;
    checkChoice(dtype, STORED_TYPES, `the dtype in the encoding of '${this.name}'`);
    if (dtype !== 'S1' && suits(dtype)) return dtype;
    if (!this.isGiven('dtype') || dtype === this.variable.dtype) return undefined;
    throw new ArgumentError(
      `'${this.name}' holds ${this.variable.dtype}, which cannot be stored as ${show(dtype)}`,
    );
  }
}
