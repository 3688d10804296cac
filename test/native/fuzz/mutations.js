// Changes to a call's arguments. Some keep the call consistent, so that it reaches the kernel.
import { DTYPES } from '#internal/nd';
import { KERNEL_DTYPES, bytesOf, isView, sizeOf } from './program.js';

const LENGTHS = [0, 1, 2, 3, 7, 8, 15, 16, 17, 31, 33, 63, 64, 65, 127, 129, 257, 1025, 4097, 8193];
const LARGE = [2 ** 15, 2 ** 31 - 1, 2 ** 31, 2 ** 32 + 1, 2 ** 46, 2 ** 52, 2 ** 53 - 1];
const EXTREME = [
  ...LARGE,
  ...LARGE.map((n) => -n),
  2 ** 63,
  1e308,
  0.5,
  -0,
  NaN,
  Infinity,
  -Infinity,
];
const EXTREME_INTEGERS = [2n ** 63n - 1n, -(2n ** 63n), 2n ** 62n, -1n, 2n ** 32n];
const MAX_ELEMENTS = 150_000;

function oddNumber(random, near) {
  const choices = [near + 1, near - 1, -near, random.int(0, 12), random.int(-2, 40)];
  return random.pick([
    ...choices,
    random.pick(LENGTHS),
    random.pick(EXTREME),
    random.pick(EXTREME),
  ]);
}

function elementsOf({ storage, bytes }) {
  const { Storage, bytes: size } = DTYPES[storage];
  return new Storage(bytes.buffer, 0, Math.floor(bytes.length / size));
}

/** Gives the view a buffer that just holds it, in a random order of axes and with its old bytes. */
function layOut(random, view) {
  const axes = view.shape.map((_, axis) => axis).reverse();
  const packed = random.next() < 0.6;
  let span = 1;
  view.offset = 0;
  for (const axis of packed ? axes : random.shuffle(axes)) {
    const step = packed ? 1 : random.pick([1, 1, -1, 2, -2, view.written ? 1 : 0]);
    view.strides[axis] = step * span;
    if (step < 0) view.offset -= (view.shape[axis] - 1) * step * span;
    span *= Math.abs(step) * view.shape[axis] || 1;
  }
  if (!(span >= 1 && span <= MAX_ELEMENTS)) return;
  const bytes = new Uint8Array(Math.floor(span) * DTYPES[view.dtype].bytes);
  if (view.bytes.length > 0) Buffer.from(bytes.buffer).fill(view.bytes);
  view.bytes = bytes;
}

function retype(view, dtype) {
  const old = elementsOf(view);
  const { Storage, slots } = DTYPES[dtype];
  const whole = (value) => BigInt(Number.isFinite(Number(value)) ? Math.trunc(Number(value)) : 0);
  const elements = new Storage(old.length * slots);
  const convert = dtype.endsWith('int64') ? whole : Number;
  for (let i = 0; i < elements.length; i++) elements[i] = convert(old[i % old.length]);
  const storage = { bool: 'uint8', complex64: 'float32', complex128: 'float64' }[dtype] ?? dtype;
  Object.assign(view, { dtype, storage, bytes: bytesOf(elements) });
}

/** Changes one length wherever it stands, in shapes and, now and then, in numbers and lists. */
function resize(random, { args, views, view }) {
  const from = random.pick(view.shape);
  const to = random.pick(random.next() < 0.9 ? LENGTHS : LARGE);
  const change = (number) => (number === from ? to : number);
  const emptied = to > MAX_ELEMENTS ? random.pick(view.shape) : undefined;
  for (const each of views.filter(({ shape }) => shape.includes(from))) {
    each.shape = each.shape.map((size) => (size === emptied && size !== from ? 0 : change(size)));
    layOut(random, each);
  }
  if (random.next() < 0.3) return;
  args.forEach((arg, i) => (args[i] = Array.isArray(arg) ? arg.map(change) : change(arg)));
}

function changeNumber(random, { args }) {
  const at = random.pick([...args.keys()].filter((i) => args[i] !== null && !isView(args[i])));
  if (at === undefined) return;
  const [list, i] = Array.isArray(args[at])
    ? [args[at], random.int(0, args[at].length - 1)]
    : [args, at];
  list[i] = oddNumber(random, list[i]);
}

function changeElements(random, { view }) {
  const elements = elementsOf(view);
  for (let left = random.pick([1, 1, 3, 50]); left > 0 && elements.length > 0; left--) {
    const at = random.int(0, elements.length - 1);
    const value = oddNumber(random, Number(elements[at]));
    if (typeof elements[at] === 'number') elements[at] = value;
    else elements[at] = Number.isInteger(value) ? BigInt(value) : random.pick(EXTREME_INTEGERS);
  }
}

function changeLayout(random, { view }) {
  const list = random.pick([view.shape, view.strides, view.strides, undefined]);
  const axis = random.int(0, view.shape.length - 1);
  if (list?.length) list[axis] = oddNumber(random, list[axis]);
  else view.offset = oddNumber(random, view.offset);
}

function changeDims(random, { views, view }) {
  const count = random.pick([-1, 1, 1, 2, 29, 30, 31]);
  const size = count > 2 ? 1 : random.pick([1, 2, 3]);
  for (const each of random.next() < 0.7 ? views : [view]) {
    each.shape = count < 0 ? each.shape.slice(1) : [...Array(count).fill(size), ...each.shape];
    each.strides = [];
    layOut(random, each);
  }
}

function changeArguments(random, { args, views }) {
  const at = random.int(0, args.length - 1);
  const list = Array.isArray(args[at]) ? args[at] : [1];
  const stand = random.pick([[], [null], [1], [[]], [list.slice(1)], [[...list, ...list]]]);
  if (random.next() < 0.3) args.length = at;
  else args.splice(at, 1, ...stand);
  // A view may now stand where an output did.
  if (stand.length === 0) for (const view of views) view.written = true;
}

const MUTATIONS = [
  ...[resize, changeNumber, changeElements].flatMap((mutation) => [mutation, mutation, mutation]),
  changeLayout,
  changeDims,
  changeArguments,
  (random, { view }) => layOut(random, view),
  (random, { views }) => views.forEach((view) => layOut(random, view)),
  (random, { view }) => retype(view, random.pick(KERNEL_DTYPES)),
  (random, { views, view }) => {
    const [from, to] = [view.dtype, random.pick(KERNEL_DTYPES)];
    for (const each of views) if (each.dtype === from) retype(each, to);
  },
  (random, { view }) =>
    (view[random.pick(['dtype', 'storage'])] = random.pick(KERNEL_DTYPES.slice(1, -2))),
  (random, { view }) => (view.fate = random.pick(['shared', 'detached', 'shrunk', 'grown'])),
  (random, { view }) =>
    (view.overlap = { choice: random.next(), shift: random.pick([0, 0, 8, 24]) }),
];

/** A copy of `call` with one to four changes. */
export function mutate(random, call) {
  const args = call.args.map((arg) => {
    if (!isView(arg)) return Array.isArray(arg) ? [...arg] : arg;
    return { ...arg, shape: [...arg.shape], strides: [...arg.strides], bytes: arg.bytes.slice() };
  });
  for (let left = random.pick([1, 1, 2, 2, 3, 4]); left > 0; left--) {
    const views = args.filter(isView);
    if (views.length > 0) random.pick(MUTATIONS)(random, { args, views, view: random.pick(views) });
  }
  return { kernel: call.kernel, args };
}

/** Whether honest work would be slow: on a broadcast view, or a formula whose shape is just a list. */
export function isLong({ kernel, args }) {
  const lists = kernel === 'summarize' ? args.filter(Array.isArray) : [];
  const sources = [...args.filter(isView), ...lists.map((shape) => ({ shape }))];
  return sources.some((source) => sizeOf(source) > MAX_ELEMENTS);
}
