import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Lowest first. A layer may import only from those before it.
const LAYERS = [
  ['base'],
  ['nd'],
  ['time'],
  ['lazy'],
  ['labeled'],
  ['io'],
  ['batch'],
  ['interop', 'plot', 'cluster'],
  ['cli'],
];

function layerRule(folder, level) {
  const above = LAYERS.slice(level + 1).flat();
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...above, 'index\\.js$'].join('|')})(/|$)`,
      message: `${folder}/ may import only from the layers below it; see docs/architecture.md.`,
    },
  ];
  if (folder !== 'nd') {
    patterns.push({ regex: 'node-gyp-build|/nd/addon', message: 'Only nd/ loads the addon.' });
  }
  return {
    files: [`lib/${folder}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  { ignores: ['dist/', 'build/', 'build-*/', '.venv*/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: ['error', 'smart'] } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['**/*.ts'],
    extends: [tseslint.configs.recommended],
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  LAYERS.flatMap((folders, level) => folders.map((folder) => layerRule(folder, level))),
);
