/**
 * `xbatch/arrow`: a Dataset to and from an Apache Arrow table.
 * @module xbatch/arrow
 */
import type { Table, Vector } from 'apache-arrow';
import { NameError, checkOptions, expected, product, showNames } from '../base/index.js';
import { Dataset, Variable, isDataArray, isDataset } from '../labeled/index.js';
import type { DataArray, Names } from '../labeled/index.js';
import { arrayEqual, index, positions } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { arrow, fromVector, toVector } from './arrow/columns.js';
import { METADATA_KEY, readLayout, writeLayout } from './arrow/layout.js';
import type { Layout, VariableLayout } from './arrow/layout.js';

/**
 * A table with one row for each cell and a column for each dim, coordinate and variable, as xarray's
 * `to_dataframe` has. Packed numbers that span all dims are shared, not copied.
 */
export function toArrow(source: Dataset | DataArray): Table {
  const dataset = isDataArray(source) ? new Dataset({ [source.name ?? 'values']: source }) : source;
  if (!isDataset(dataset)) throw expected('a Dataset or a DataArray', 'toArrow', source);
  const { dims, shape, attrs, coordVariables, variables } = dataset;
  const names = new Set([...dims, ...coordVariables.keys(), ...variables.keys()]);
  const vectors = [...names].map((name) => {
    const variable = variables.get(name) ?? new Variable([name], positions(dataset.sizes[name]));
    const column = variable.broadcastTo(dataset).loaded('toArrow');
    return toVector(column.reshape([column.size]));
  });
  const layouts = [...variables].map(([name, { dims, type, attrs, level }]) => {
    return { name, dims, type, attrs, isCoord: coordVariables.has(name), level: level?.position };
  });
  const { Field, RecordBatch, Schema, Struct, Table, makeData } = arrow();
  const fields = [...names].map((name, i) => new Field(name, vectors[i].type, true));
  const schema = new Schema(
    fields,
    new Map([[METADATA_KEY, writeLayout({ dims, shape, attrs, variables: layouts })]]),
  );
  const children = vectors.map((vector) => vector.data[0] ?? makeData({ type: vector.type }));
  return new Table(
    schema,
    new RecordBatch(
      schema,
      makeData({ type: new Struct(fields), length: product(shape), children }),
    ),
  );
}

export interface FromArrowOptions {
  /** The columns that label the dims. Several are unstacked into a grid, with NaN where no row is. */
  index?: Names;
}

type Columns = ReadonlyMap<string, NDArray>;

/** The variable that a column repeats over the other dims, unless it does no such thing. */
function folded(
  column: NDArray,
  layout: Layout,
  { dims, attrs, level }: Pick<VariableLayout, 'dims' | 'attrs' | 'level'>,
): Variable | undefined {
  const grid = column.reshape(layout.shape);
  const own = index(
    grid,
    layout.dims.map((dim) => (dims.includes(dim) ? null : 0)),
  );
  const variable = new Variable(
    layout.dims.filter((dim) => dims.includes(dim)),
    own,
    attrs,
  );
  if (own.size !== grid.size && !arrayEqual(variable.broadcastTo(layout).loaded('fromArrow'), grid))
    return undefined;
  return variable
    .transposeTo(dims)
    .with({ level: level === undefined ? null : { position: level } });
}

/** The Dataset that was written, unless rows have since been dropped or reordered. */
function restored(columns: Columns, rows: number, layout: Layout): Dataset | undefined {
  if (rows === 0 || rows !== product(layout.shape) || !layout.dims.every((dim) => columns.has(dim)))
    return undefined;
  const [data, coords] = [new Map<string, Variable>(), new Map<string, Variable>()];
  for (const [name, column] of columns) {
    const known = layout.variables.find((variable) => variable.name === name);
    const isBareDim = !known && layout.dims.includes(name);
    const variable = folded(
      column,
      layout,
      known ?? { dims: isBareDim ? [name] : layout.dims, attrs: {} },
    );
    if (
      !variable ||
      (isBareDim && !arrayEqual(variable.loaded('fromArrow'), positions(variable.size)))
    )
      return undefined;
    if (!isBareDim) (known?.isCoord ? coords : data).set(name, variable);
  }
  return new Dataset(Object.fromEntries(data), {
    coords: Object.fromEntries(coords),
    attrs: layout.attrs,
  });
}

function fromRows(
  columns: Columns,
  labels: readonly string[],
  layout: Layout | undefined,
): Dataset {
  const absent = labels.find((name) => !columns.has(name));
  if (absent !== undefined)
    throw new NameError(
      `The table has no column '${absent}'. It has: ${showNames(columns.keys())}`,
    );
  let dim = labels.length === 1 ? labels[0] : 'row';
  while (labels.length !== 1 && columns.has(dim)) dim += '_';
  const attrsOf = (name: string): VariableLayout['attrs'] | undefined =>
    layout?.variables.find((variable) => variable.name === name)?.attrs;
  const variables = [...columns].map(([name, column]) => [
    name,
    new Variable([dim], column, attrsOf(name)),
  ]);
  const rows = new Dataset(Object.fromEntries(variables), { attrs: layout?.attrs });
  return labels.length > 1 ? rows.setIndex({ [dim]: labels }).unstack(dim) : rows;
}

/**
 * The inverse of {@link toArrow}. Any other table gives variables along the dim 'row', or along the
 * dims that `index` names.
 */
export function fromArrow(table: Table, options?: FromArrowOptions): Dataset {
  const given = checkOptions(options, ['index'], 'fromArrow');
  if (!Array.isArray(table?.schema?.fields)) throw expected('an Arrow table', 'fromArrow', table);
  const text = table.schema.metadata.get(METADATA_KEY);
  const layout = text === undefined ? undefined : readLayout(text);
  const columns = new Map<string, NDArray>();
  table.schema.fields.forEach(({ name }, i) => {
    if (columns.has(name)) throw new NameError(`The table has two columns named '${name}'`);
    const type = layout?.variables.find((variable) => variable.name === name)?.type;
    columns.set(name, fromVector(table.getChildAt(i) as Vector, name, type));
  });
  if (given.index !== undefined) return fromRows(columns, [given.index].flat(), layout);
  if (!layout) return fromRows(columns, [], layout);
  const labels = layout.dims.every((dim) => columns.has(dim)) ? layout.dims : [];
  return restored(columns, table.numRows, layout) ?? fromRows(columns, labels, layout);
}
