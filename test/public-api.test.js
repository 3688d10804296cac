// A line that leaves or changes in this snapshot may break programs. To accept it: npm test -- -u
import { runNode } from './support/resources.js';

// The compiler runs faster outside jest.
const { modules, mentioned } = JSON.parse(runNode(['test/support/api.js']));

describe.each(modules)('%s', (name, exports) => {
  test('keeps its names, arguments and options', () => {
    expect(exports.flatMap(({ lines }) => lines).join('\n')).toMatchSnapshot();
  });

  // Most methods are declared in one place and installed in another, which the compiler cannot check.
  test('has at run time what its types declare', async () => {
    const module = await import(name);
    const values = exports.filter(({ isValue }) => isValue);
    expect(Object.keys(module).sort()).toEqual(values.map((value) => value.name));
    const missing = values.flatMap((value) =>
      value.methods
        .filter((method) => !method.startsWith('__@') && !(method in module[value.name].prototype))
        .map((method) => `${value.name}.${method}`),
    );
    expect(missing).toEqual([]);
  });
});

test('the types that those mention keep their members', () => {
  expect(mentioned.join('\n')).toMatchSnapshot();
});
