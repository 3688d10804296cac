import {
  ArgumentError,
  ShapeError,
  checkInteger,
  checkOptions,
  expected,
  sameList,
} from '../../base/index.js';
import { blockwise, checkUserFunction } from '../../lazy/index.js';
import type { ModuleFunction, UserFunction } from '../../lazy/index.js';
import {
  Labeled,
  alignAll,
  defineMethods,
  dimEntries,
  isIndex,
  mapEach,
} from '../../labeled/index.js';
import type { ByName, Variable } from '../../labeled/index.js';
import { mapBlocksCaller } from './block-call.js';
import type { BlockParams, WantedVariable } from './block-call.js';
import { chunksOf, givenTemplate, inferTemplate, variablesOf } from './block-template.js';
import type { DimChunks, Template } from './block-template.js';
import { Luggage } from './luggage.js';
import { trailingKwargs } from './options.js';
import { isAbandonedPromise } from './results.js';

type Reach = readonly [before: number, after: number];

export interface MapBlocksOptions<
  A extends readonly unknown[] = readonly unknown[],
  K = object,
  R = Labeled,
> {
  /** More arguments for the function. DataArrays and Datasets are cut to the block. */
  args?: A;
  /** Passed to the function as its last argument. */
  kwargs?: K;
  /** An object like the whole result, whose values are not read. Its attrs are kept. */
  template?: R;
  /** How many neighbours a block gets along each dim. They are trimmed off its result. */
  halo?: ByName<number | Reach>;
}

type BlockFunction<T, A extends readonly unknown[], K, R> =
  ((block: T, ...rest: [...A, kwargs: K]) => R | Promise<R>) | ModuleFunction;

declare module '../labeled.js' {
  interface Labeled {
    /** Applies a function to each block; see {@link mapBlocks}. */
    mapBlocks<
      const A extends readonly unknown[] = [],
      K extends object = object,
      R extends Labeled = this,
    >(
      fn: BlockFunction<this, A, K, R>,
      options?: MapBlocksOptions<A, K, R>,
    ): R;
  }
}

function checkHalo(halo: ByName<number | Reach>, dims: readonly string[]): Reach[] {
  const reaches = dims.map((): Reach => [0, 0]);
  for (const [dim, reach] of dimEntries(halo, dims, 'halo')) {
    const pair = typeof reach === 'number' ? [reach, reach] : reach;
    if (!Array.isArray(pair) || pair.length !== 2)
      throw expected('a number or [before, after]', `halo.${dim}`, reach);
    reaches[dims.indexOf(dim)] = [
      checkInteger(pair[0], `halo.${dim}`, 0),
      checkInteger(pair[1], `halo.${dim}`, 0),
    ];
  }
  return reaches;
}

/** Refuses a result that cannot be put together from the results of the blocks. */
function checkFits({ chunks }: Template, grid: DimChunks, halo: readonly Reach[]): void {
  [...grid].forEach(([dim, sizes], axis) => {
    const own = chunks.get(dim);
    if (sizes.length > 1 && !own) {
      throw new ShapeError(
        `mapBlocks: the result lacks '${dim}', which is in ${sizes.length} chunks, so each block would give its own answer. Call chunk({ ${dim}: -1 }) first`,
      );
    }
    if (sizes.length > 1 && halo[axis].some(Boolean) && !sameList(own!, sizes)) {
      throw new ShapeError(
        `mapBlocks: with a halo along '${dim}', the template needs the chunks of the input there`,
      );
    }
  });
}

function describeResult(
  { model, chunks, known }: Template,
  grid: DimChunks,
  luggage: Luggage,
): Omit<BlockParams, 'args'> {
  const gridDims = [...grid.keys()];
  const wanted =
    (isCoord: boolean) =>
    ([name, { dims, type }]: [string, Variable]): WantedVariable => ({ name, isCoord, dims, type });
  const indexes = [...known]
    .filter(([name, coord]) => isIndex(coord, name))
    .map(
      ([
        name,
        {
          dims: [dim],
          data,
        },
      ]) => {
        const isCut = sameList(chunks.get(dim)!, grid.get(dim) ?? []);
        return {
          name,
          dim,
          isCut,
          input: luggage.add(data, [isCut ? gridDims.indexOf(dim) : null]),
        };
      },
    );
  return {
    kind: model.kind,
    dims: [...chunks].map(([name, sizes]) => ({
      name,
      axis: gridDims.indexOf(name),
      chunks: sizes,
    })),
    dataNames: [...model.dataVariables.keys()],
    coordNames: [...model.coordVariables.keys()],
    outputs: [
      ...[...model.dataVariables].map(wanted(false)),
      ...[...model.coordVariables].filter(([name]) => !known.has(name)).map(wanted(true)),
    ],
    indexes,
  };
}

function planBlocks(
  fn: UserFunction,
  args: readonly unknown[],
  grid: DimChunks,
  halo: Reach[],
  template: Template,
): Labeled {
  checkFits(template, grid, halo);
  const luggage = new Luggage(typeof fn !== 'function');
  const packed = args.map((arg) =>
    arg instanceof Labeled
      ? luggage.packLabeled(arg, [...grid.keys()])
      : luggage.pack(arg, 'args or kwargs'),
  );
  const params = { args: packed, ...describeResult(template, grid, luggage) };
  const axisFor = (dim: string) => {
    const { axis, chunks } = params.dims.find(({ name }) => name === dim)!;
    return axis < 0 ? { size: chunks[0] } : { grid: axis, chunks };
  };
  const outputs = params.outputs.map(({ dims, type }) => ({ type, axes: dims.map(axisFor) }));
  const { inputs, extras } = luggage;
  const results = blockwise(mapBlocksCaller, fn, {
    grid: [...grid.values()],
    halo,
    inputs,
    outputs,
    params,
    extras,
  });
  const { model, known } = template;
  const next = (variable: Variable): Variable => variable.withData(results.shift()!);
  const data = mapEach(model.dataVariables, next);
  return model.rebuild(
    data,
    mapEach(model.coordVariables, (coord, name) => known.get(name) ?? next(coord)),
  );
}

/**
 * Applies a function of DataArrays or Datasets to each block of a chunked one, lazily. Without a
 * `template`, the function is first tried on an empty block to learn what it returns.
 */
export function mapBlocks<
  T extends Labeled,
  const A extends readonly unknown[] = [],
  K extends object = object,
  R extends Labeled = T,
>(fn: BlockFunction<T, A, K, R>, object: T, options?: MapBlocksOptions<A, K, R>): R;
export function mapBlocks(given: unknown, object: Labeled, options?: MapBlocksOptions): Labeled {
  const fn = checkUserFunction(given as UserFunction, 'the function of mapBlocks');
  const {
    args: more = [],
    kwargs,
    template,
    halo = {},
  } = checkOptions(options, ['args', 'kwargs', 'template', 'halo'], 'mapBlocks');
  if (!(object instanceof Labeled)) throw expected('a DataArray or Dataset', 'mapBlocks', object);
  if (!Array.isArray(more)) throw expected('a list', 'args', more);
  const listed: unknown[] = [object, ...more, ...trailingKwargs(kwargs)];
  const objects = alignAll(
    listed.filter((arg) => arg instanceof Labeled),
    { join: 'exact' },
  );
  const grid = chunksOf(objects);
  const reaches = checkHalo(halo, [...grid.keys()]);
  const anyLazy = objects.flatMap(variablesOf).some((variable) => variable.isLazy);
  const args = listed.map((arg) => (arg instanceof Labeled ? objects.shift() : arg));
  const model = template === undefined ? undefined : givenTemplate(template, grid);
  if (anyLazy || typeof fn !== 'function')
    return planBlocks(fn, args, grid, reaches, model ?? inferTemplate(fn, args, grid));
  const result = fn(...(args as never[]));
  if (result instanceof Labeled) return result;
  if (!isAbandonedPromise(result))
    throw expected('a DataArray or Dataset', 'the result of the function of mapBlocks', result);
  throw new ArgumentError(
    'mapBlocks takes an async function only for a chunked object, with a template',
  );
}

defineMethods(Labeled, {
  mapBlocks: (self, fn, options) =>
    mapBlocks(fn as ModuleFunction, self, options as MapBlocksOptions),
});
