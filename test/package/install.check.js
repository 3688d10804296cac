// Uses the package from outside the checkout. Slow, and needs the registry: npm run test:package
import { execSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, scratchFolder } from '../support/resources.js';

const MINUTES = 60_000;
const scratch = scratchFolder();
const project = join(scratch, 'with prebuild');
let tarball;

// npm run passes on settings that belong to this checkout.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|loglevel))/.test(name),
);

function sh(command, cwd, env) {
  try {
    return execSync(command, {
      cwd,
      encoding: 'utf8',
      stdio: 'pipe',
      env: { ...Object.fromEntries(inherited), ...env },
    });
  } catch (cause) {
    throw new Error(`${command} failed:\n${cause.stdout}${cause.stderr}`, { cause });
  }
}

function install(folder, what, env) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  cpSync(new URL('user', import.meta.url), folder, { recursive: true });
  sh(`npm install --prefer-offline ${what}`, folder, env);
}

const tool = (name) => JSON.stringify(join(ROOT, 'node_modules/.bin', name));

beforeAll(() => {
  if (!existsSync(join(ROOT, 'prebuilds'))) throw new Error('Run npm run prebuilds first');
  sh(`npm pack --pack-destination ${JSON.stringify(scratch)}`, ROOT);
  tarball = JSON.stringify(join(scratch, readdirSync(scratch)[0]));
  install(project, `--ignore-scripts ${tarball}`);
}, 5 * MINUTES);

describe('the tarball, installed with --ignore-scripts', () => {
  test('runs the main job', () => {
    expect(sh('node main-job.mjs', project)).toBe('round trip ok\n');
  });

  test('takes less than 40 MB', () => {
    const files = readdirSync(join(project, 'node_modules'), { recursive: true });
    const bytes = files.reduce(
      (total, file) => total + statSync(join(project, 'node_modules', file)).size,
      0,
    );
    console.log(`The plain install takes ${(bytes / 1e6).toFixed(1)} MB`);
    expect(bytes).toBeLessThan(40e6);
  });

  test('works through require, in worker threads and as a command', () => {
    expect(sh('node threads.cjs', project)).toBe('6 6 6\n');
    expect(sh('npx xbatch --help', project)).toContain('predict');
  });

  test("works in a user's own jest run", () => {
    const env = { NODE_OPTIONS: '--experimental-vm-modules' };
    expect(
      JSON.parse(sh(`${tool('jest')} --json --testMatch "**/*.spec.mjs"`, project, env))
        .numPassedTests,
    ).toBe(1);
  });

  test.each([
    ["import('xbatch/tfjs')", '@tensorflow/tfjs'],
    ["import('xbatch/onnx').then((m) => m.loadSession('m'))", 'onnxruntime-node'],
    ["import('xbatch/arrow').then((m) => m.toArrow(array))", 'apache-arrow'],
    ["import('xbatch/plot').then((m) => m.plot(array).toPng())", '@resvg/resvg-js'],
    [
      "import('xbatch/cluster').then((m) => m.connect({ redis: 'redis://127.0.0.1:1', scratch: 's' }))",
      'bullmq',
    ],
  ])('%s gives the install command for its missing peer', (use, peer) => {
    const script = `const array = new (require('xbatch').DataArray)([1, 2]); ${use}.catch((e) => console.log(e.message))`;
    expect(sh(`node -e "${script}"`, project)).toContain(`npm install ${peer}`);
  });

  test('type-checks under strict TypeScript', () => {
    mkdirSync(join(project, 'node_modules/@types'), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules/@types/node'), join(project, 'node_modules/@types/node'));
    expect(
      sh(
        `${tool('tsc')} --noEmit --strict --module nodenext --target es2023 --types node typed.mts`,
        project,
      ),
    ).toBe('');
  });

  test('passes publint and arethetypeswrong', () => {
    expect(sh(`${tool('publint')} --strict ${tarball}`, project)).toMatch(/All good|Suggestions/);
    expect(sh(`${tool('attw')} --profile esm-only ${tarball}`, project)).toContain('xbatch/nd');
  });

  test('lists the remedies when there is no prebuild and no compiler', () => {
    rmSync(join(project, 'node_modules/xbatch/prebuilds'), { recursive: true });
    expect(() => sh('node main-job.mjs', project)).toThrow('npm rebuild xbatch');
    expect(() => sh('npm rebuild xbatch', project, { CC: 'false', CXX: 'false' })).toThrow(
      'apt-get install g++',
    );
  });
});

test(
  'the tarball installs with its scripts and no compiler',
  () => {
    const folder = join(scratch, 'scripts');
    install(folder, tarball, { CC: 'false', CXX: 'false' });
    expect(sh('node main-job.mjs', folder)).toBe('round trip ok\n');
  },
  2 * MINUTES,
);

test(
  'a git URL builds from source and runs the main job',
  () => {
    const folder = join(scratch, 'git');
    install(folder, JSON.stringify(`git+${pathToFileURL(ROOT)}`));
    expect(existsSync(join(folder, 'node_modules/xbatch/build/Release/xbatch.node'))).toBe(true);
    expect(sh('node main-job.mjs', folder)).toBe('round trip ok\n');
  },
  15 * MINUTES,
);
