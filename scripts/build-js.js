// Bundles lib/ into dist/. A few shared chunks load several times faster than one file a module.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const lib = join(root, 'lib');
const dist = join(root, 'dist');

function entryPoints() {
  const entries = { index: join(lib, 'index.ts'), nd: join(lib, 'nd/public.ts') };
  for (const file of readdirSync(lib, { recursive: true })) {
    if (file.endsWith('.entry.ts')) entries[basename(file, '.entry.ts')] = join(lib, file);
  }
  for (const layer of readdirSync(lib)) {
    const index = join(lib, layer, 'index.ts');
    if (existsSync(index)) entries[`internal-${layer}`] = index;
  }
  return entries;
}

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: entryPoints(),
  outdir: dist,
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  sourcemap: 'external',
  metafile: true,
  logLevel: 'warning',
});

const written = new Set(Object.keys(metafile.outputs).map((path) => basename(path)));
for (const file of readdirSync(dist)) {
  if (file !== 'types' && !written.has(file)) rmSync(join(dist, file));
}

if (process.argv.includes('--types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  rmSync(join(dist, 'types'), { recursive: true, force: true });
  const flags = ['--emitDeclarationOnly', '--tsBuildInfoFile', 'dist/types/emit.tsbuildinfo'];
  execFileSync(process.execPath, [tsc, ...flags], { cwd: root, stdio: 'inherit' });
}
