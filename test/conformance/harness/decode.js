// Builds xbatch objects from recorded ones.
import * as xb from 'xbatch';
import { DTYPES, NAT, NDArray } from '#internal/nd';

function decodeArray({ dtype, calendar, shape, values }) {
  if (dtype === 'string') return new NDArray([...values], { shape });
  if (dtype === 'datetime' || dtype === 'timedelta') {
    const unit = values.some((nanos) => BigInt(nanos ?? 0) % 1000n !== 0n) ? 'ns' : 'us';
    const scale = unit === 'ns' ? 1n : 1000n;
    const ticks = BigInt64Array.from(values, (nanos) =>
      nanos === null ? NAT : BigInt(nanos) / scale,
    );
    return new NDArray(ticks, { shape, dtype: { dtype, unit, calendar } });
  }
  const storage = DTYPES[dtype].Storage.from(values, /int64/.test(dtype) ? BigInt : Number);
  return new NDArray(storage, { shape, dtype });
}

/** The same elements, stored with the axes swapped and each one running backwards. */
export function scramble(array) {
  const backwards = array.shape.map(() => xb.slice(null, null, -1));
  const flip = (source) => source.transpose().slice(...backwards);
  return flip(flip(array).copy());
}

/** The object for a recorded input. `layOut` may store each array another way. */
export function decodeInput(recorded, variables, layOut = (array) => array) {
  const variable = (number) => {
    const { dims, attrs, level, ...array } = variables[number];
    const plain = new xb.Variable(dims, layOut(decodeArray(array)), attrs);
    return level === undefined ? plain : plain.with({ level: { position: level } });
  };
  const named = (entries) => Object.fromEntries(entries.map(([name, n]) => [name, variable(n)]));
  if ('plain' in recorded) return recorded.plain;
  if (recorded.list) return recorded.list.map((item) => decodeInput(item, variables, layOut));
  const coords = named(Object.entries(recorded.coords));
  if (recorded.dataset)
    return new xb.Dataset(named(recorded.dataset), { coords, attrs: recorded.attrs });
  return new xb.DataArray(variable(recorded.array), { coords, name: recorded.name ?? undefined });
}
