// A name that leaves this snapshot breaks programs, unless it is marked @internal and so is absent
// from the reference. Adding one is fine: npm test -- -u
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './support/resources.js';

const { exports: subpaths } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const BUILT_IN = ['constructor', 'length', 'name', 'prototype'];

/** A class's own and inherited members, or a default export's keys. */
function membersOf(value) {
  if (typeof value === 'object') return Object.keys(value).sort();
  const names = Object.getOwnPropertyNames(value)
    .filter((name) => !BUILT_IN.includes(name))
    .map((name) => `static ${name}`);
  for (
    let from = value.prototype;
    from && from !== Object.prototype && from !== Error.prototype;
    from = Object.getPrototypeOf(from)
  ) {
    names.push(...Object.getOwnPropertyNames(from).filter((name) => name !== 'constructor'));
  }
  return [...new Set(names)].sort();
}

test.each(Object.keys(subpaths).filter((subpath) => !subpath.endsWith('.json')))(
  'the names that %s exports',
  async (subpath) => {
    const module = await import(subpath.replace('.', 'xbatch'));
    const names = Object.keys(module)
      .sort()
      .flatMap((name) => [name, ...membersOf(module[name]).map((member) => `  ${member}`)]);
    expect(names.join('\n')).toMatchSnapshot();
  },
);
