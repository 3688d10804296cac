// Writes the Python side of a case from its JavaScript side, for calls that differ only in spelling.

const SOURCE = Symbol('Python source');
const KEYED_BY_DIM = [
  'coarsen',
  'construct',
  'interp',
  'isel',
  'pad',
  'roll',
  'rolling',
  'sel',
  'shift',
];
const OPERATORS = {
  add: '__add__',
  sub: '__sub__',
  mul: '__mul__',
  div: '__truediv__',
  gt: '__gt__',
  get: '__getitem__',
  pick: '__getitem__',
};

const snake = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const isRecord = (value) => value?.constructor?.name === 'Object';

function literal(value) {
  if (typeof value === 'function') return value[SOURCE];
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'number')
    return String(value).replace('NaN', 'nan').replace('Infinity', 'inf');
  if (Array.isArray(value)) return `[${value.map(literal).join(', ')}]`;
  if (!isRecord(value)) return 'None';
  return `{${Object.entries(value)
    .map(([key, item]) => `'${snake(key)}': ${literal(item)}`)
    .join(', ')}}`;
}

function argumentList(method, args) {
  const spelled = args.flatMap((arg, i) => {
    if (!isRecord(arg) || (i === 0 && KEYED_BY_DIM.includes(method)))
      return literal(arg).replace(/^'\.\.\.'$/, '...');
    return Object.entries(arg).map(([key, value]) => `${snake(key)}=${literal(value)}`);
  });
  return spelled.join(', ');
}

/** Stands for a Python expression, and grows it with each property that is read or called. */
function recorder(source, method) {
  return new Proxy(() => {}, {
    get: (_, name) =>
      name === SOURCE ? source : recorder(`${source}.${OPERATORS[name] ?? snake(name)}`, name),
    apply: (_, __, args) => recorder(`${source}(${argumentList(method, args)})`),
  });
}

/** A case from its JavaScript side alone. Options objects become keywords in snake case. */
export function spelled(twin, options) {
  const inputs = new Proxy({}, { get: (_, name) => recorder(name) });
  return [literal(twin(inputs, recorder('xr'))), twin, options];
}

/**
 * Runs a case with the inputs named in `keys` and all coordinates in memory, as labels to group by
 * or to interpolate at must be. The data stays chunked.
 */
export function withLabelsLoaded([python, twin, options], keys) {
  const run = async (inputs, xb) => {
    for (const name of Object.getOwnPropertyNames(inputs)) {
      if (!new RegExp(`\\b${name}\\b`).test(python)) continue;
      const labels = keys.includes(name) ? [inputs[name]] : Object.values(inputs[name].coords);
      for (const array of labels) await array.load();
    }
    return twin(inputs, xb);
  };
  return [python, options?.needsLoad ? twin : run, options];
}
