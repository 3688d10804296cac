import { inspect } from 'node:util';

/** The base of every error that xbatch throws on purpose. `name` tells the kinds apart. */
export class XbatchError extends Error {
  override name = 'XbatchError';
}

/** An argument or option has the wrong type or value. */
export class ArgumentError extends XbatchError {
  override name = 'ArgumentError';
}

/** Shapes or sizes do not fit together. */
export class ShapeError extends XbatchError {
  override name = 'ShapeError';
}

/** A dimension, variable or coordinate name is unknown, repeated or in conflict. */
export class NameError extends XbatchError {
  override name = 'NameError';
}

/** A label is not in its index, or a position is out of range. */
export class IndexError extends XbatchError {
  override name = 'IndexError';
}

/** An operation does not apply to a dtype, or a value does not fit one. */
export class DTypeError extends XbatchError {
  override name = 'DTypeError';
}

/** The work needs more memory than there is, or than `memoryLimit` allows. */
export class MemoryError extends XbatchError {
  override name = 'MemoryError';
}

/** A file or store cannot be read or written. */
export class FileError extends XbatchError {
  override name = 'FileError';
  /** The path or URL as the caller gave it. */
  readonly path: string;

  constructor(path: string, problem: string, options?: ErrorOptions) {
    super(`${path}: ${problem}`, options);
    this.path = path;
  }
}

/** A short one-line form of any value, for messages. */
export function show(value: unknown): string {
  const limits = { depth: 1, maxArrayLength: 12, maxStringLength: 80 };
  return inspect(value, { ...limits, breakLength: Infinity, compact: true, customInspect: false });
}

/** A shape as `(2, 3)`. */
export function showShape(shape: readonly number[]): string {
  return `(${shape.join(', ')})`;
}

/** Names as `'a', 'b'`, or `none`. */
export function showNames(names: Iterable<string>): string {
  return [...names].map((name) => `'${name}'`).join(', ') || 'none';
}

/** The error "Expected `what` for `name`, got `value`". */
export function expected(what: string, name: string, value: unknown): ArgumentError {
  return new ArgumentError(`Expected ${what} for ${name}, got ${show(value)}`);
}

/** The message of anything thrown. Errors from another realm fail `instanceof Error`. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : String(thrown);
}

/** Reports a problem that does not stop the work, as a process warning named XbatchWarning. */
export function warn(message: string): void {
  process.emitWarning(message, 'XbatchWarning');
}
