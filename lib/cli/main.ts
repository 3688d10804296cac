import { readFileSync } from 'node:fs';
import { getOwn, messageOf, suggest } from '../base/index.js';
import { isTypedArray } from '../nd/index.js';
import { Arguments, UsageError } from './arguments.js';
import type { Command, Flag } from './arguments.js';
import { extract } from './commands/extract.js';
import { info } from './commands/info.js';
import { plot } from './commands/plot.js';
import { predict } from './commands/predict.js';
import { worker } from './commands/worker.js';

const COMMANDS: Readonly<Record<string, Command>> = { info, plot, extract, predict, worker };

const COMMON_FLAGS: Readonly<Record<string, Flag>> = {
  json: { help: 'Print the result as JSON' },
  help: { short: 'h', help: 'Show this help' },
};

const [FAILED, MISUSED, INTERRUPTED] = [1, 2, 130];
const SIGNALS = ['SIGINT', 'SIGTERM'];

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

function overview(): string {
  const rows = Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary] as const);
  return `Usage: xbatch <command> [options]\n\n${columns(rows)}\n\nxbatch <command> --help lists its options.`;
}

function helpFor(name: string, { summary, operands, flags, example }: Command): string {
  const rows = Object.entries({ ...flags, ...COMMON_FLAGS }).map(
    ([flag, { short, value, help }]) =>
      [`${short ? `-${short}, ` : '    '}--${flag} ${value ?? ''}`, help] as const,
  );
  const usage = ['xbatch', name, ...operands.map((operand) => `<${operand}>`), '[options]'].join(
    ' ',
  );
  return `Usage: ${usage}\n\n${summary}.\n\n${columns(rows)}\n\nExample: ${example}`;
}

/** JSON has no typed arrays, bigints or NaN, so they become lists and, where inexact, strings. */
function plainJson(_: string, value: unknown): unknown {
  if (isTypedArray(value)) return [...value];
  if (typeof value === 'bigint')
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

async function dispatch(
  [name = '--help', ...words]: readonly string[],
  signal: AbortSignal,
): Promise<string> {
  if (['--help', '-h', 'help'].includes(name)) return overview();
  if (name === '--version') {
    return (
      JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as {
        version: string;
      }
    ).version;
  }
  const command = getOwn(COMMANDS, name);
  if (!command)
    throw new UsageError(
      `Unknown command '${name}'.${suggest(name, Object.keys(COMMANDS))} See xbatch --help`,
    );
  const args = new Arguments(words, { ...command.flags, ...COMMON_FLAGS });
  if (args.has('help')) return helpFor(name, command);
  if (args.operands.length !== command.operands.length) {
    const wanted =
      command.operands.map((operand) => `one ${operand}`).join(' and ') || 'only options';
    throw new UsageError(
      `${name} takes ${wanted}, got ${args.operands.length} arguments. See xbatch ${name} --help`,
    );
  }
  const { text, json } = await command.run(args, signal);
  return args.has('json') ? JSON.stringify(json, plainJson, 2) : text;
}

const oneLine = (message: string): string => message.replace(/\s*\p{Cc}+\s*/gu, ' ').trim();

/** Runs a command line, and returns its exit code. */
export async function main(words: readonly string[]): Promise<number> {
  const interruption = new AbortController();
  // The first signal lets a write clean up after itself; a second ends the process at once.
  const interrupt = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
    interruption.abort();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  process.removeAllListeners('warning');
  process.on('warning', ({ message }) => console.error(`xbatch: warning: ${oneLine(message)}`));
  try {
    console.log(await dispatch(words, interruption.signal));
    return 0;
  } catch (error) {
    if (interruption.signal.aborted) return INTERRUPTED;
    const message = messageOf(error).replace(
      /\{ overwrite: true \}|overwrite: true/,
      '--overwrite',
    );
    console.error(`xbatch: ${oneLine(message)}`);
    return error instanceof UsageError ? MISUSED : FAILED;
  }
}
