import { join } from 'node:path';
import { ROOT, runNode } from '../support/resources.js';

// In a child process, since the compiler runs several times slower inside jest's sandbox.
const COMPILE = `
  import ts from 'typescript';
  const file = process.argv[1];
  const { options } = ts.convertCompilerOptionsFromJson(
    { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], noEmit: true }, '.');
  const program = ts.createProgram([file], options);
  const source = program.getSourceFile(file);
  for (const { start, messageText } of program.getSemanticDiagnostics(source)) {
    console.log(source.getLineAndCharacterOfPosition(start).line + 1, ts.flattenDiagnosticMessageText(messageText, ' '));
  }`;

test('values narrows with the dtype, and the compiler checks options', () => {
  const usage = join(ROOT, 'test/labeled/typed-usage.ts');
  expect(runNode(['--input-type=module', '-e', COMPILE, usage])).toBe('');
});
