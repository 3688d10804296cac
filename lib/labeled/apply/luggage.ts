// The values that go with a user's function to wherever its blocks are computed.
import { ArgumentError, isPlainObject, mapValues, show } from '../../base/index.js';
import { decodeScalar, encodeScalar, isLazy } from '../../lazy/index.js';
import type { BlockCall, BlockwiseInput, Data, JsonScalar } from '../../lazy/index.js';
import { DataArray, Dataset, Labeled, Variable, isDataArray } from '../../labeled/index.js';
import type { Attrs, Variables } from '../../labeled/index.js';
import { NDArray, Slice, isScalar, isTypedArray, slice } from '../../nd/index.js';
import type { Calendar } from '../../nd/index.js';
import { CFDateTime, Timedelta, dateTimeAt, isDate } from '../../time/index.js';

type PackedVariable = {
  dims: readonly string[];
  input: number;
  attrs: Packed;
  encoding: Packed;
  level?: number;
};
type PackedVariables = [string, PackedVariable][];
type PackedObject = {
  data: PackedVariables;
  coords: PackedVariables;
  /** A DataArray has a name, or null. */
  name?: string | null;
  attrs?: Packed;
};

/** A value as plain JSON. Arrays in it are numbers into the inputs of the call. */
export type Packed =
  | ['undefined']
  | ['kept', number]
  | ['scalar', JsonScalar]
  | ['array' | 'typed', number]
  | ['list' | 'slice', Packed[]]
  | ['record', Record<string, Packed>]
  | ['date' | 'timedelta', string]
  | ['datetime', string, Calendar]
  | ['labeled', PackedObject];

const MAX_DEPTH = 64;

/** Packs values for one function. A closure stays on this thread, so it gets its own objects back. */
export class Luggage {
  readonly inputs: BlockwiseInput[] = [];
  private readonly kept: unknown[] = [];

  constructor(private readonly travels: boolean) {}

  /** For the `extras` of blockwise. */
  get extras(): unknown[] | undefined {
    return this.kept.length > 0 ? this.kept : undefined;
  }

  /** Adds an input, whole unless `axes` says how the grid cuts it, and returns its number. */
  add(data: Data, axes: BlockwiseInput['axes'] = data.shape.map(() => null)): number {
    return this.inputs.push({ data, axes }) - 1;
  }

  pack(value: unknown, name: string, depth = 0): Packed {
    if (!this.travels) return ['kept', this.kept.push(value) - 1];
    const inner = (item: unknown): Packed => this.pack(item, name, depth + 1);
    if (depth > MAX_DEPTH) throw new ArgumentError(`${name} is nested too deeply, or holds itself`);
    if (value === undefined) return ['undefined'];
    if (Array.isArray(value)) return ['list', Array.from(value, inner)];
    if (isPlainObject(value)) return ['record', mapValues(value, inner)];
    if (isScalar(value)) return ['scalar', encodeScalar(value)];
    if (isTypedArray(value)) return ['typed', this.add(new NDArray(value))];
    if (value instanceof NDArray || isLazy(value)) return ['array', this.add(value)];
    if (value instanceof Labeled) return this.packLabeled(value, []);
    if (value instanceof Slice) return ['slice', [value.start, value.stop, value.step].map(inner)];
    if (value instanceof CFDateTime)
      return ['datetime', String(value.epochNanoseconds), value.calendar];
    if (value instanceof Timedelta) return ['timedelta', String(value)];
    if (isDate(value)) return ['date', String(value.getTime())];
    throw new ArgumentError(
      `${show(value)} in ${name} cannot be sent to a { module, export } function. Plain data, arrays and times can`,
    );
  }

  /** Packs an object so that each call gets its block of it. `grid` names the grid's axes. */
  packLabeled(object: Labeled, grid: readonly string[]): Packed {
    const packAll = (variables: Variables): PackedVariables =>
      [...variables].map(([name, { dims, data, attrs, encoding, level }]) => [
        name,
        {
          dims,
          input: this.add(
            data,
            dims.map((dim) => (grid.includes(dim) ? grid.indexOf(dim) : null)),
          ),
          attrs: this.pack(attrs, 'attrs'),
          encoding: this.pack(encoding, 'encoding'),
          level: level?.position,
        },
      ]);
    const own = isDataArray(object)
      ? { name: object.name ?? null }
      : { attrs: this.pack(object.attrs, 'attrs') };
    return [
      'labeled',
      { data: packAll(object.dataVariables), coords: packAll(object.coordVariables), ...own },
    ];
  }
}

type Arrived = Pick<BlockCall<unknown>, 'inputs' | 'extras'>;

function unpackLabeled(object: PackedObject, call: Arrived): Labeled {
  const record = (packed: Packed): Attrs => ({ ...(unpack(packed, call) as Attrs) });
  const [data, coords] = [object.data, object.coords].map(
    (variables) =>
      new Map(
        variables.map(([name, { dims, input, attrs, encoding, level }]) => {
          const variable = Variable.unchecked(
            dims,
            call.inputs[input],
            record(attrs),
            record(encoding),
          );
          return [
            name,
            level === undefined ? variable : variable.with({ level: { position: level } }),
          ];
        }),
      ),
  );
  if (object.attrs) return Dataset.unchecked(data, coords, record(object.attrs));
  return DataArray.unchecked(data.get('')!, coords, object.name ?? undefined);
}

/** The value that was packed, inside one call. */
export function unpack(packed: Packed, call: Arrived): unknown {
  const inner = (item: Packed): unknown => unpack(item, call);
  switch (packed[0]) {
    case 'undefined':
      return undefined;
    case 'kept':
      return (call.extras as unknown[])[packed[1]];
    case 'scalar':
      return decodeScalar(packed[1]);
    case 'array':
      return call.inputs[packed[1]];
    case 'typed':
      return call.inputs[packed[1]].values;
    case 'list':
      return packed[1].map(inner);
    case 'slice':
      return slice(...(packed[1].map(inner) as [unknown, unknown, number]));
    case 'record':
      return mapValues(packed[1], inner);
    case 'date':
      return new Date(Number(packed[1]));
    case 'timedelta':
      return new Timedelta(packed[1]);
    case 'datetime':
      return dateTimeAt(BigInt(packed[1]), packed[2]);
    case 'labeled':
      return unpackLabeled(packed[1], call);
  }
}
