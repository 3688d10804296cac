// Bundles lib/ into dist/. A few shared chunks load several times faster than one file a module.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, rmSync } from 'node:fs';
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

const options = {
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
};

/**
 * esbuild makes a chunk for each set of entries that share code, and each chunk adds a millisecond
 * to the import. So every entry that needs code above nd/ is made to import all of index.ts.
 */
function shareOneChunk({ inputs, outputs }) {
  const needs = (file, found = new Set()) => {
    if (found.has(file) || !inputs[file]) return found;
    found.add(file);
    for (const { path, kind } of inputs[file].imports) {
      if (kind !== 'dynamic-import') needs(path, found);
    }
    return found;
  };
  const [core, light] = [needs('lib/index.ts'), needs('lib/nd/public.ts')];
  const heavy = Object.values(outputs)
    .map(({ entryPoint }) => entryPoint)
    .filter((entry) => entry && !core.has(entry))
    .filter((entry) => [...needs(entry)].some((file) => core.has(file) && !light.has(file)))
    .map((entry) => join(root, entry));
  const line = `import ${JSON.stringify(join(lib, 'index.ts'))};`;
  const load = ({ path }) => {
    if (!heavy.includes(path)) return undefined;
    // Before the first statement and on its line, so that a shebang and the source map stay right.
    const contents = readFileSync(path, 'utf8').replace(/^(#!.*\n)?/, (start) => start + line);
    return { contents, loader: 'ts' };
  };
  return { name: 'share-one-chunk', setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, load) };
}

const draft = await build({ ...options, write: false, sourcemap: false });
const { metafile } = await build({ ...options, plugins: [shareOneChunk(draft.metafile)] });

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
