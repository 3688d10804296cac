// Whatever the chunks, a lazy result is the one that nd gives in memory.
import * as nd from 'xbatch/nd';
import {
  computeAll,
  defineOperation,
  isLazy,
  mapOverlap,
  ops,
  readRegion,
  rechunk,
  store,
} from '#internal/lazy';
import { REDUCE_OPS } from '#internal/nd';
import { seeded } from '../support/arrays.js';
import { expectSame, randomChunks, randomlyChunked, recordedSink } from './support.js';

const product = (list) => list.reduce((a, b) => a * b, 1);
const upTo = (count) => [...Array(count).keys()];

function randomArray(random, type, shape) {
  const dtype = type.dtype ?? type;
  const value = () => {
    if (dtype === 'bool') return random.next() < 0.5;
    if (/int/.test(dtype)) return random.int(0, 3);
    if (random.next() < 0.25) return null;
    if (dtype === 'string') return random.pick(['a', 'b', 'ab', '']);
    if (dtype.startsWith('complex')) return { re: random.int(-9, 9), im: random.int(-9, 9) };
    if (dtype.includes('time')) return 10n ** 15n + BigInt(random.int(0, 5)) * 720720n;
    return random.next() < 0.01 ? Infinity : random.int(-8, 8) / 4;
  };
  return nd.reshape(nd.asarray(upTo(product(shape)).map(value), type), shape);
}

function randomShape(random) {
  return upTo(random.int(0, 3)).map(() => (random.next() < 0.02 ? 0 : random.int(1, 7)));
}

function randomAxes(random, ndim) {
  return random.shuffle(upTo(ndim)).slice(0, random.int(0, ndim));
}

function randomKeys(random, shape) {
  const bound = (size) => (random.next() < 0.6 ? null : random.int(-size, size));
  return shape.map((size) =>
    size > 0 && random.next() < 0.15
      ? random.int(-size, size - 1)
      : nd.slice(bound(size), bound(size), random.pick([1, 1, 1, -1, 2, -2, 3])),
  );
}

function randomFactors(random, size) {
  const factors = [];
  for (let left = size; factors.length < 4; left /= factors.at(-1)) {
    const divisors = upTo(left + 1).filter((divisor) => left % divisor === 0);
    factors.push(factors.length === 3 ? left : random.pick(divisors));
  }
  return factors.filter((factor) => factor > 1 || random.next() < 0.3);
}

const neighbourSum = defineOperation('neighbour sum', ([block], { axis }) => {
  const size = block.shape[axis];
  const sum = block.copy();
  if (size < 2) return sum;
  const later = nd.index(
    sum,
    upTo(axis + 1).map((a) => (a === axis ? nd.slice(1, null) : null)),
  );
  later.assign(later.add(ops.narrow(block, axis, 0, size - 1)));
  return sum;
});

// Each draws its arguments from the shape, and gives a function for both kinds of data.
const anyShape = {
  index: (random, { shape }) => {
    const keys = randomKeys(random, shape);
    return (x) => ops.index(x, keys);
  },
  transpose: (random, { ndim }) => {
    const axes = random.shuffle(upTo(ndim));
    return (x) => ops.transpose(x, axes);
  },
  reshape: (random, { size }) => {
    const shape = size === 0 ? [2, 0] : randomFactors(random, size);
    return (x) => ops.reshape(x, shape);
  },
  broadcast: (random, { shape }) => {
    const to = [2, ...shape.map((size) => (size === 1 ? random.int(1, 3) : size))];
    return (x) => ops.broadcastTo(x, to);
  },
  rechunk: (random, { shape }) => {
    const chunks = randomChunks(random, shape);
    return (x) => (isLazy(x) ? rechunk(x, chunks) : x);
  },
  stack: (random, { ndim }) => {
    const axis = random.int(0, ndim);
    return (x) => ops.stack([x, ops.unary('neg', x)], axis);
  },
  chain: () => (x) =>
    ops.where(
      ops.binary('gt', x, 0),
      ops.binary('mul', ops.unary('abs', x), 0.5),
      ops.binary('sub', x, 1),
    ),
  reversed:
    (_, { shape }) =>
    (x) =>
      ops.binary(
        'add',
        x,
        ops.index(
          x,
          shape.map(() => nd.slice(null, null, -1)),
        ),
      ),
  withMemory: (random, { shape }) => {
    const other = randomArray(random, 'int16', shape.slice(random.int(0, shape.length)));
    return (x) => ops.binary('add', other, x);
  },
  sum: (random, { ndim }) => {
    const axes = randomAxes(random, ndim);
    return (x) => ops.reduce('sum', x, axes);
  },
  centre: (random, { ndim }) => {
    const axes = randomAxes(random, ndim);
    return (x) => ops.binary('sub', x, ops.reduce('sum', x, axes, { keepdims: true }));
  },
  rank: (random, { ndim }) => {
    const axes = randomAxes(random, ndim);
    return (x) => ops.rank(x, axes, { method: 'ordinal' });
  },
  median: (random, { ndim }) => {
    const axes = randomAxes(random, ndim);
    return (x) => ops.median(x, axes);
  },
  quantile: (random, { ndim }) => {
    const axes = randomAxes(random, ndim);
    return (x) => ops.quantile(x, [0.25, 0.5], axes, { method: 'lower' });
  },
};

const alongAnAxis = {
  windows: (random, _, axis) => {
    const [size, step] = [random.int(1, 3), random.int(1, 4)];
    return (x) => ops.windows(x, axis, size, step);
  },
  concat: (random, { shape }, axis) => {
    const other = randomArray(random, 'float32', shape.with(axis, random.int(0, 3)));
    const lazy = random.next() < 0.5 ? other : randomlyChunked(random, other);
    return (x) => ops.concat([x, isLazy(x) ? lazy : other, x], axis);
  },
  take: (random, { shape }, axis) => {
    const positions = upTo(random.int(0, 8)).map(() => random.int(-shape[axis], shape[axis] - 1));
    if (random.next() < 0.3) positions.sort((a, b) => a - b);
    const options = random.next() < 0.4 ? { fill: random.pick([null, 7]) } : undefined;
    return (x) => ops.take(x, axis, positions, options);
  },
  points: (random, { shape, ndim }, axis) => {
    const axes = [...new Set([axis, random.int(0, ndim - 1)])];
    const positions = axes.map((a, k) =>
      nd.reshape(
        upTo(3).map(() => random.int(0, shape[a] - 1)),
        k === 0 ? [3, 1] : [3],
      ),
    );
    return (x) => ops.takePoints(x, axes, positions);
  },
  overlap: (_, __, axis) => (x) =>
    mapOverlap(neighbourSum, [x], { axis }, { halo: { [axis]: [1, 0] } }),
};

/** A few operations in a row, with every stage both in memory and lazy. */
function randomPipeline(random) {
  const first = randomArray(random, 'float64', randomShape(random));
  const stages = [{ eager: first, lazy: randomlyChunked(random, first), name: 'start' }];
  for (let left = random.int(1, 6); left > 0 && stages.at(-1).eager.size < 300; left--) {
    const { eager, lazy, name } = stages.at(-1);
    const choices = eager.ndim > 0 && eager.size > 0 ? { ...anyShape, ...alongAnAxis } : anyShape;
    const [step, draw] = random.pick(Object.entries(choices));
    const apply = draw(random, eager, random.int(0, eager.ndim - 1));
    stages.push({ eager: apply(eager), lazy: apply(lazy), name: `${name} ${step}` });
  }
  return stages;
}

const ROUNDS = Number(process.env.LAZY_ROUNDS ?? 200);

describe('random pipelines', () => {
  test('give the eager values, alone or computed together', async () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = seeded(seed);
      const stages = randomPipeline(random).filter(
        (_, k, all) => k === all.length - 1 || random.next() < 0.3,
      );
      const results = await computeAll(stages.map(({ lazy }) => lazy));
      stages.forEach(({ eager, lazy, name }, k) => {
        expect(lazy.chunks.map((sizes) => sizes.reduce((a, b) => a + b))).toEqual(eager.shape);
        expectSame(results[k], eager, `seed ${seed}: ${name}`);
      });
    }
  }, 600_000);

  test('give any region on its own', async () => {
    for (let seed = 0; seed < ROUNDS; seed++) {
      const random = seeded(1e6 + seed);
      const { eager, lazy, name } = randomPipeline(random).at(-1);
      const keys = randomKeys(random, eager.shape);
      expectSame(await readRegion(lazy, keys), nd.index(eager, keys), `seed ${seed}: ${name}`);
    }
  }, 600_000);

  test('are written once, in whole cells of the sink', async () => {
    for (let seed = 0; seed < ROUNDS / 2; seed++) {
      const random = seeded(2e6 + seed);
      const { eager, lazy, name } = randomPipeline(random).at(-1);
      const cells = randomChunks(random, eager.shape);
      const { sink, array, writes } = recordedSink(eager, cells);
      await store([lazy], [sink]);
      expectSame(array, eager, `seed ${seed}: ${name}`);
      const edges = cells.map((sizes) =>
        sizes.reduce((ends, size) => [...ends, ends.at(-1) + size], [0]),
      );
      const aligned = ({ start, length }, axis) =>
        edges[axis].includes(start) && edges[axis].includes(start + length);
      expect(writes.every((region) => region.every(aligned))).toBe(true);
      expect(
        writes.reduce((sum, region) => sum + product(region.map(({ length }) => length)), 0),
      ).toBe(eager.size);
    }
  }, 600_000);
});

const TYPES = [
  'float64',
  'float32',
  'int8',
  'uint16',
  'int64',
  'bool',
  'complex64',
  'string',
  'timedelta',
  { dtype: 'datetime', unit: 'ns', calendar: 'noleap' },
];

describe.each(REDUCE_OPS)('%s', (op) => {
  test('matches nd on every dtype, or fails as nd does before computing', async () => {
    let compared = 0;
    for (let seed = 0; seed < ROUNDS / 2; seed++) {
      const random = seeded(seed);
      const eager = randomArray(random, TYPES[seed % TYPES.length], randomShape(random));
      // Whether text converts to bool depends on the values, which a lazy array does not have yet.
      if (eager.dtype === 'string' && (op === 'any' || op === 'all')) continue;
      const lazy = randomlyChunked(random, eager);
      const axes = random.next() < 0.3 ? undefined : randomAxes(random, eager.ndim);
      const options = {
        skipna: random.next() < 0.7,
        keepdims: random.next() < 0.3,
        ddof: random.pick([0, 0, 1, 3]),
        minCount: random.pick([0, 0, 1, 4]),
      };
      let wanted;
      try {
        wanted = nd.reduce(op, eager, axes, options);
      } catch (error) {
        expect(() => ops.reduce(op, lazy, axes, options)).toThrow(error.message);
        continue;
      }
      const [actual] = await computeAll([ops.reduce(op, lazy, axes, options)]);
      expectSame(actual, wanted, `seed ${seed}: ${eager.dtype} ${JSON.stringify([axes, options])}`);
      compared++;
    }
    expect(compared).toBeGreaterThan(ROUNDS / 4);
  }, 600_000);
});
