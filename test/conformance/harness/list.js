// Prints the Python half of an area's cases, for test/oracles/record_conformance.py.
const { setup = '', inputs, cases } = await import(`../cases/${process.argv[2]}.js`);
const expressions = cases.map(([python, , options]) => [python, Boolean(options?.raises)]);
console.log(JSON.stringify({ setup, inputs, cases: expressions }));
