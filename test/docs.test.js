import {
  mkdirSync,
  readFileSync,
  readdirSync,
  symlinkSync,
  writeFileSync,
  existsSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, runNode, scratchFolder } from './support/resources.js';

const folder = scratchFolder();
const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((page) => page.endsWith('.md'))
  .map((page) => [page, readFileSync(join(ROOT, page), 'utf8')]);

const examplesIn = (text) =>
  [...text.matchAll(/^```js\n([^]*?)^```$/gm)].map(([, code]) => code).join('\n');

beforeAll(() => {
  // Lets the examples import xbatch and its peers by name, as a user's program would.
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/xbatch'), 'junction');
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (!name.startsWith('.'))
      symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
});

test.each(pages.filter(([, text]) => examplesIn(text)))('the examples in %s run', (page, text) => {
  const cwd = join(folder, page.replaceAll('/', '-'));
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'examples.mjs'), `${examplesIn(text)}\nconsole.log('reached the end');`);
  expect(runNode(['examples.mjs'], { cwd, env: process.env })).toContain('reached the end');
});

test('links between pages lead somewhere', () => {
  const links = pages.flatMap(([page, text]) =>
    [...text.replace(/```[^]*?```/g, '').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) =>
      join(dirname(page), target),
    ),
  );
  expect(links.length).toBeGreaterThan(0);
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
});
