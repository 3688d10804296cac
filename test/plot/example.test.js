import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runNode, scratchFolder } from '../support/resources.js';

const folder = scratchFolder();

test("the plots example draws the manual's pictures", () => {
  runNode(['examples/plots.js', folder]);
  const widthOf = (name) => readFileSync(join(folder, name)).readUInt32BE(16);
  expect([widthOf('patches.png'), widthOf('plots.png')]).toEqual([860, 960]);
});
