import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/resources.js';

// Its script downloads GPU libraries, and npm runs it only if the lock file has this line.
test("onnxruntime-node's hasInstallScript line is deleted from package-lock.json", () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  expect(packages['node_modules/onnxruntime-node']).not.toHaveProperty('hasInstallScript');
});
