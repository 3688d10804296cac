import { parseArgs } from 'node:util';
import { ArgumentError, expected, suggest } from '../base/index.js';

/** A command-line option. One with a `value` takes one, and that word stands for it in the help. */
export interface Flag {
  readonly value?: string;
  readonly short?: string;
  readonly help: string;
}

/** What a command did: `text` for people and `json` for `--json`. */
export interface Outcome {
  readonly text: string;
  readonly json: unknown;
}

export interface Command {
  readonly summary: string;
  /** The names of the required arguments. */
  readonly operands: readonly string[];
  readonly flags: Readonly<Record<string, Flag>>;
  readonly example: string;
  run(args: Arguments, signal: AbortSignal): Promise<Outcome>;
}

/** The command line is wrong, as opposed to the work having failed. */
export class UsageError extends ArgumentError {
  override name = 'UsageError';
}

/** A parsed command line. An option given twice adds to a list, and otherwise the last one counts. */
export class Arguments {
  readonly operands: readonly string[];
  private readonly values = new Map<string, string[]>();

  constructor(words: readonly string[], flags: Command['flags']) {
    const options = Object.entries(flags).map(([name, { value, short }]) => [
      name,
      { type: value ? 'string' : 'boolean', ...(short && { short }) },
    ]);
    // Not strict, since that would refuse a negative number as a value.
    const { tokens, positionals } = parseArgs({
      args: [...words],
      options: Object.fromEntries(options),
      strict: false,
      tokens: true,
    });
    this.operands = positionals;
    for (const token of tokens) {
      if (token.kind !== 'option') continue;
      const { name, rawName, value } = token;
      if (!Object.hasOwn(flags, name))
        throw new UsageError(`Unknown option ${rawName}.${suggest(name, Object.keys(flags))}`);
      const wanted = flags[name].value;
      if (wanted && (value === undefined || value.startsWith('--')))
        throw new UsageError(`${rawName} needs a value: ${wanted}`);
      if (!wanted && value !== undefined) throw new UsageError(`${rawName} takes no value`);
      this.values.set(name, [...(this.values.get(name) ?? []), value ?? '']);
    }
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  text(name: string): string | undefined {
    return this.values.get(name)?.at(-1);
  }

  required(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw new UsageError(`--${name} is required`);
    return value;
  }

  number(name: string): number | undefined {
    const value = this.text(name);
    return value === undefined ? undefined : toNumber(value, `--${name}`);
  }

  /** `a,b`. */
  list(name: string): string[] | undefined {
    return this.values.get(name)?.flatMap((value) => value.split(',').map((item) => item.trim()));
  }

  /** `lat=64,lon=64`. */
  pairs<T>(name: string, parse: (value: string, key: string) => T): Record<string, T> | undefined {
    const entries = this.list(name)?.map((item) => {
      const at = item.indexOf('=');
      if (at < 1) throw new UsageError(expected('name=value', `--${name}`, item).message);
      return [item.slice(0, at), parse(item.slice(at + 1), item.slice(0, at))];
    });
    return entries && Object.fromEntries(entries);
  }

  sizes(name: string): Record<string, number> | undefined {
    return this.pairs(name, (value, key) => toNumber(value, `--${name} ${key}`));
  }
}

export function toNumber(text: string, name: string): number {
  if (text.trim() === '' || Number.isNaN(Number(text)))
    throw new UsageError(expected('a number', name, text).message);
  return Number(text);
}
