import fc from 'fast-check';
import * as xb from 'xbatch';

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 11, numRuns: 150 });

const label = fc.integer({ min: -20, max: 20 }).map((n) => n / 2);
const distinct = fc.uniqueArray(label, { maxLength: 9 });
const line = (labels) =>
  new xb.DataArray(Float64Array.from(labels.keys()), { dims: 'x', coords: { x: labels } });
const ascending = (labels) => labels.toSorted((a, b) => a - b);

/** The position that a method picks, by looking at every label; NaN for none. */
function search(labels, wanted, method, tolerance, falling) {
  const sign = (method === 'ffill') === falling ? 1 : -1;
  const allowed = labels.filter((own) => method === 'nearest' || (own - wanted) * sign >= 0);
  const [best] = allowed.toSorted((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted) || b - a);
  return Math.abs(best - wanted) <= tolerance ? labels.indexOf(best) : NaN;
}

test('one label and a list of labels find the same neighbour as a plain search', () => {
  const method = fc.constantFrom('nearest', 'ffill', 'bfill');
  check(
    distinct,
    fc.boolean(),
    label,
    method,
    fc.constantFrom(0, 1.5, Infinity),
    (given, reverse, x, method, tolerance) => {
      const labels = reverse ? ascending(given).reverse() : ascending(given);
      const wanted = search(labels, x, method, tolerance, reverse && labels.length > 1);
      const select = () => line(labels).sel({ x }, { method, tolerance }).item();
      expect(
        line(labels)
          .reindex({ x: [x] }, { method, tolerance })
          .item(),
      ).toBe(wanted);
      if (Number.isNaN(wanted)) expect(select).toThrow(xb.IndexError);
      else expect(select()).toBe(wanted);
    },
  );
});

test('between keeps the labels in range, in any order and with repeats or NaN', () => {
  const labels = fc.array(fc.oneof({ arbitrary: label, weight: 9 }, fc.constant(NaN)), {
    maxLength: 9,
  });
  const orders = [(list) => list, ascending, (list) => ascending(list).reverse()];
  check(labels, fc.constantFrom(...orders), label, label, (given, order, a, b) => {
    const x = order(given);
    const wanted = [...x.keys()].filter((i) => x[i] >= Math.min(a, b) && x[i] <= Math.max(a, b));
    expect(
      line(x)
        .sel({ x: xb.between(a, b) })
        .toList(),
    ).toEqual(wanted);
  });
});

test('aligning keeps each value with its label', () => {
  check(
    distinct,
    distinct,
    fc.constantFrom('inner', 'outer', 'left', 'right'),
    (left, right, join) => {
      const sets = {
        left,
        right,
        inner: left.filter((x) => right.includes(x)),
        outer: [...new Set([...left, ...right])],
      };
      const aligned = xb.align([line(left), line(right)], { join });
      const labels = aligned[0].coords.x.toList();
      expect(ascending(labels)).toEqual(ascending(sets[join]));
      [left, right].forEach((own, i) => {
        expect(aligned[i].coords.x.toList()).toEqual(labels);
        expect(aligned[i].toList()).toEqual(
          labels.map((x) => (own.includes(x) ? own.indexOf(x) : NaN)),
        );
      });
    },
  );
});

test('long cuts of one coordinate align, whether or not they line up', () => {
  const bound = fc.integer({ min: 0, max: 150 });
  const cut = fc.tuple(bound, bound, fc.oneof(fc.constant(-1), bound), fc.constantFrom(1, -1));
  const labelsOf = ([start, extra, hole, sign]) =>
    Array.from({ length: 64 + extra }, (_, i) => sign * (start + i)).filter((_, i) => i !== hole);
  check(cut, cut, (first, second) => {
    const [left, right] = [labelsOf(first), labelsOf(second.with(3, first[3]))];
    const wanted = right.map((x) => (left.includes(x) ? left.indexOf(x) : NaN));
    expect(line(left).reindexLike(line(right)).toList()).toEqual(wanted);
  });
});

test('isin agrees with includes for few and for many values', () => {
  check(fc.array(label), fc.array(label, { maxLength: 40, size: 'max' }), (values, wanted) => {
    const found = new xb.DataArray([...values, NaN]).isin([...wanted, NaN]).toList();
    expect(found).toEqual([...values.map((value) => wanted.includes(value)), false]);
  });
});

test('unstack undoes stack and any shuffle, and concat undoes any split', () => {
  const labels = fc.uniqueArray(label, { minLength: 1, maxLength: 5 });
  check(labels, labels, fc.nat(), (y, x, seed) => {
    const a = line(y).rename({ x: 'y' }).mul(100).add(line(x));
    const order = [...Array(a.size).keys()].sort((i, j) => Math.sin(i * seed) - Math.sin(j * seed));
    const stacked = a.stack({ s: ['y', 'x'] }).isel({ s: order });
    const cut = seed % (a.size + 1);
    const joined = xb.concat([stacked.head({ s: cut }), stacked.tail({ s: a.size - cut })], 's');
    expect(joined.identical(stacked)).toBe(true);
    expect(joined.unstack().identical(a)).toBe(true);
  });
});
