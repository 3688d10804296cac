// JSON as Python writes it: with NaN, Infinity and integers of any size, and with 1.0 apart from 1.
import { isPlainObject, setOwn, show } from '../../../base/index.js';
import { FormatError, bufferOf } from '../../compression/bytes.js';
import { decodeText } from '../../files/text.js';
import { ZARR_LIMITS } from '../limits.js';

export type JsonObject = Record<string, unknown>;

// The keys, of each object or list, whose whole numbers are floats.
const floatKeys = new WeakMap<object, Set<string>>();

/** Makes a whole number at `key`, or each one in a list there, be written as a float. */
export function markFloat(holder: object, key: string): void {
  if (!floatKeys.has(holder)) floatKeys.set(holder, new Set());
  floatKeys.get(holder)!.add(key);
}

export function isMarkedFloat(holder: object, key: string): boolean {
  return floatKeys.get(holder)?.has(key) ?? false;
}

const WORDS = new Map<string, unknown>(
  [true, false, null, NaN, Infinity, -Infinity].map((value) => [String(value), value]),
);
const SPACE = /[ \t\r\n]*/y;
const ATOM = /true|false|null|NaN|-?Infinity|-?(?:0|[1-9]\d{0,400})(\.\d+)?([eE][-+]?\d+)?/y;
const STRING_STOP = /["\\]/g;

class Parser {
  private at = 0;
  private count = 0;
  /** Whether the last value was a whole number written as a float. */
  private wholeFloat = false;

  constructor(private readonly text: string) {}

  document(): unknown {
    const value = this.value(0);
    if (this.peek() !== undefined) throw this.failure();
    return value;
  }

  private failure(): FormatError {
    if (this.at >= this.text.length) return new FormatError('its JSON is cut short');
    const found = show(this.text.slice(this.at, this.at + 12));
    return new FormatError(`it is not valid JSON: found ${found} at position ${this.at}`);
  }

  private peek(): string | undefined {
    SPACE.lastIndex = this.at;
    SPACE.test(this.text);
    return this.text[(this.at = SPACE.lastIndex)];
  }

  private skip(mark: string): boolean {
    if (this.peek() !== mark) return false;
    this.at++;
    return true;
  }

  private value(depth: number): unknown {
    const { nesting, documentValues } = ZARR_LIMITS;
    if (depth > nesting)
      throw new FormatError(`its JSON nests deeper than the limit of ${nesting}`);
    if (++this.count > documentValues)
      throw new FormatError(`its JSON is over the limit of ${documentValues} values`);
    const first = this.peek();
    if (first !== '{' && first !== '[' && first !== '"') return this.atom();
    const value = first === '"' ? this.string() : this.container(first === '[', depth);
    this.wholeFloat = false;
    return value;
  }

  private container(isList: boolean, depth: number): object {
    const holder = (isList ? [] : {}) as JsonObject;
    const closing = isList ? ']' : '}';
    this.at++;
    for (let i = 0; !this.skip(closing); i++) {
      if (i > 0 && !this.skip(',')) throw this.failure();
      const key = isList ? String(i) : this.string();
      if (!isList && !this.skip(':')) throw this.failure();
      setOwn(holder, key, this.value(depth + 1));
      if (this.wholeFloat) markFloat(holder, key);
    }
    return holder;
  }

  private string(): string {
    if (this.peek() !== '"') throw this.failure();
    STRING_STOP.lastIndex = this.at + 1;
    let stop: RegExpExecArray | null;
    while ((stop = STRING_STOP.exec(this.text)) && stop[0] !== '"') STRING_STOP.lastIndex++;
    const end = stop ? stop.index + 1 : (this.at = this.text.length);
    try {
      const text = JSON.parse(this.text.slice(this.at, end)) as string;
      this.at = end;
      return text;
    } catch {
      throw this.failure();
    }
  }

  private atom(): unknown {
    ATOM.lastIndex = this.at;
    const match = ATOM.exec(this.text);
    if (!match) throw this.failure();
    const [token, fraction, exponent] = match;
    this.at += token.length;
    const number = Number(token);
    const isFloat = Boolean(fraction ?? exponent);
    this.wholeFloat = isFloat && Number.isInteger(number);
    if (WORDS.has(token)) return WORDS.get(token);
    return isFloat || Number.isSafeInteger(number) ? number : BigInt(token);
  }
}

function textOf(bytes: Uint8Array): string {
  const mark = bufferOf(bytes).toString('hex', 0, 3);
  if (mark.startsWith('fffe')) return new TextDecoder('utf-16le').decode(bytes);
  if (mark.startsWith('feff')) return new TextDecoder('utf-16be').decode(bytes);
  return decodeText(mark === 'efbbbf' ? bytes.subarray(3) : bytes);
}

/** Parses a document that must be an object. An integer too large for a number is a bigint. */
export function parseDocument(bytes: Uint8Array): JsonObject {
  const value = new Parser(textOf(bytes)).document();
  if (!isPlainObject(value)) throw new FormatError(`expected a JSON object, found ${show(value)}`);
  return value;
}

function formatNumber(value: number, asFloat: boolean): string {
  if (Object.is(value, -0)) return '-0.0';
  const text = String(value);
  return (asFloat || !Number.isSafeInteger(value)) && /^-?\d+$/.test(text) ? `${text}.0` : text;
}

function format(value: unknown, asFloat: boolean, indent: string): string {
  if (typeof value === 'number') return formatNumber(value, asFloat);
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  const isList = Array.isArray(value);
  const inner = `${indent}  `;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  const items = entries.map(([key, item]) => {
    const text = format(item, (isList && asFloat) || isMarkedFloat(value, key), inner);
    return isList ? text : `${JSON.stringify(key)}: ${text}`;
  });
  if (isList) return `[${items.join(', ')}]`;
  return items.length === 0 ? '{}' : `{\n${inner}${items.join(`,\n${inner}`)}\n${indent}}`;
}

/** The bytes of a document. Properties that are undefined are left out. */
export function formatDocument(document: JsonObject): Uint8Array {
  return Buffer.from(`${format(document, false, '')}\n`);
}
