// Formats native/ with clang-format 14, or with --check only reports what is not formatted.
import { spawnSync } from 'node:child_process';
import { nativeFiles, root } from './native/settings.js';

const mode = process.argv.includes('--check') ? ['--dry-run', '--Werror'] : ['-i'];
const command = process.env.CLANG_FORMAT ?? 'clang-format';
const { status, error } = spawnSync(command, [...mode, ...nativeFiles()], {
  cwd: root,
  stdio: 'inherit',
});
if (error) console.error(`Could not run ${command}. Install it, or name it in CLANG_FORMAT.`);
process.exitCode = status ?? 1;
