/**
 * A contender from a function that gives a loader. Libraries shuffle differently, so the answer is
 * a position-weighted sum of each sample, sorted.
 */
export function epoch(loader) {
  return {
    async run() {
      let values = 0;
      for await (const { x } of loader()) values += x.values.length;
      return values;
    },
    async answer() {
      const prints = [];
      for await (const { x } of loader()) {
        const [{ values }, each] = [x, x.size / x.shape[0]];
        for (let start = 0; start < values.length; start += each) {
          let print = 0;
          for (let i = 0; i < each; i++) print += values[start + i] * ((i % 13) + 1);
          prints.push(print);
        }
      }
      return Float64Array.from(prints).sort();
    },
  };
}

/** An input as a DataArray, with a coordinate for each dim. */
export function labeled(xb, { data, shape }, dims) {
  const coords = dims.map((dim, axis) => [
    dim,
    Float64Array.from({ length: shape[axis] }, (_, i) => i),
  ]);
  return new xb.DataArray(data, { dims, shape, coords: Object.fromEntries(coords) });
}
