// Compiled, never run, by types.test.js.
import * as xb from '../../lib/index.js';

declare function is<T>(value: T): void;

const a = new xb.DataArray(new Float32Array(6), { dims: ['y', 'x'], shape: [2, 3] });
const ds = new xb.Dataset({ a, b: { dims: ['x'], data: [1, 2, 3] } });

is<Float32Array>(a.values);
is<Float32Array>(
  a
    .isel({ x: xb.slice(null, null, -1) })
    .transpose()
    .max('x').values,
);
is<Float32Array>(a.sel({ x: xb.between(1, 2), y: xb.slice('2001', null) }).values);
is<Float64Array>(new xb.DataArray([[1, 2]]).values);
is<BigInt64Array>(new xb.DataArray([1], { dtype: 'int64' }).values);
is<Int16Array>(a.astype('int16').values);
is<BigInt64Array>(a.argmax('x').values);
is<xb.DataArray>(a.add(a).mul(2).log().where(a.gt(5)).mean('x'));
is<xb.Dataset>(a.add(ds));
is<xb.Dataset>(
  ds
    .mul(a)
    .sum()
    .assign({ c: (self) => self.get('a') }),
);
is<[xb.DataArray, xb.Dataset]>(xb.align([a, ds], { join: 'outer' }));
is<xb.Dataset>(xb.concat([ds, ds], 'x'));
is<xb.DataArray>(xb.DataArray.fromDict(a.toDict()));
a.isel(a.argmax(['y', 'x']));
a.isel({ x: xb.slice(1, null), y: xb.slice(null, 1) });

const unknown: xb.DataArray = ds.get('a');
if (unknown.hasDtype('uint8')) is<Uint8Array>(unknown.values);
declare const anything: unknown;
if (anything instanceof xb.DataArray) is<readonly string[]>(anything.dims);

// @ts-expect-error The dtype is float32.
is<Float64Array>(a.values);
// @ts-expect-error A comparison changes the dtype.
is<Float32Array>(a.gt(1).values);
// @ts-expect-error Options are in camel case.
a.mean('x', { keep_attrs: true });
// @ts-expect-error Only var and std take ddof.
a.mean('x', { ddof: 1 });
// @ts-expect-error There is no such method of matching.
a.sel({ x: 1 }, { method: 'linear' });
// @ts-expect-error Positions are numbers.
a.isel({ x: '1' });
// @ts-expect-error A Dataset has no single array of values.
is<unknown>(ds.mean().values);
