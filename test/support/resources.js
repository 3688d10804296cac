import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { spawnSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const DATA = process.env.XBATCH_TEST_DATA ?? join(ROOT, '../shared/data');
const PYTHON = process.env.XBATCH_PYTHON;

/** The path of a real sample file. They are not part of the repository. */
export const realFile = (name) => join(DATA, name);

/** `describe`, skipped where the real sample files are absent. */
export const describeRealFiles = existsSync(DATA) ? describe : describe.skip;

/** `describe`, skipped unless XBATCH_PYTHON names an interpreter that has the oracles. */
export const describeLive = PYTHON ? describe : describe.skip;

/** `describe` for tests that need both. */
export const describeLiveRealFiles = PYTHON ? describeRealFiles : describe.skip;

/** `usual` rounds of a randomised test, or more if XBATCH_FUZZ_FACTOR asks for a longer search. */
export const fuzzRounds = (usual) => Math.ceil(usual * Number(process.env.XBATCH_FUZZ_FACTOR ?? 1));

function run(command, args, options) {
  const result = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28, ...options });
  if (result.status !== 0) {
    throw new Error(`${args.join(' ')} failed: ${result.error ?? ''}\n${result.stderr}`);
  }
  return result.stdout;
}

/** Runs the oracle interpreter and returns what it printed. */
export const runPython = (args, options) => run(PYTHON, args, options);

/** Runs Node in the project's root and returns what it printed. */
export const runNode = (args, options) => run(process.execPath, args, { cwd: ROOT, ...options });

/** Makes a folder that is removed after the enclosing suite. Call it outside any test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'xbatch-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
