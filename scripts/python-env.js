// Makes a virtual environment with pinned packages, unless it is there already.
// `node scripts/python-env.js <folder> <requirements.txt>` prints its interpreter.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export function pythonEnv(folder, requirements) {
  const python = resolve(
    join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python'),
  );
  const toStderr = { stdio: ['ignore', 2, 2] };
  if (!existsSync(python)) {
    console.error(`Installing ${requirements} into ${folder} ...`);
    execFileSync('python3', ['-m', 'venv', folder], toStderr);
  }
  execFileSync(
    python,
    ['-m', 'pip', 'install', '--quiet', '--requirement', requirements],
    toStderr,
  );
  return python;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  console.log(pythonEnv(process.argv[2], process.argv[3]));
