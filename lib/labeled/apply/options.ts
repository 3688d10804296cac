import {
  ArgumentError,
  NameError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  isPlainObject,
} from '../../base/index.js';
import { JOINS, checkCombineAttrs, entriesOf } from '../../labeled/index.js';
import type { ByName, CombineAttrs, Join, Names } from '../../labeled/index.js';
import { elementType } from '../../nd/index.js';
import type { ElementType, TypeLike } from '../../nd/index.js';
import { checkSignature } from './signature.js';
import type { Signature } from './signature.js';

export interface ApplyUfuncOptions {
  /** For each argument, the dims that the function works along. They come last, in this order. */
  inputCoreDims?: readonly (readonly string[])[];
  /** For each output, the last dims of what the function returns. `[[]]` by default. */
  outputCoreDims?: readonly (readonly string[])[];
  /** Core dims that may change size. They are not aligned, and lose their coordinates. */
  excludeDims?: Names | ReadonlySet<string>;
  /** Call the function once for each core slice. A slice is valid only during its call. */
  vectorize?: boolean;
  /** Passed to the function as its last argument. */
  kwargs?: object;
  /** true keeps the attrs and name of the first argument. A rule combines those of all. */
  keepAttrs?: boolean | CombineAttrs;
  /** How labels are aligned; 'exact' by default. */
  join?: Join;
  /** Which variables several Datasets give; 'exact' by default. */
  datasetJoin?: 'exact' | 'inner' | 'outer' | 'left' | 'right';
  /** What the function gets for a variable that a Dataset lacks. */
  datasetFillValue?: unknown;
  /** What becomes of a Dataset's variable that lacks a core dim; 'raise' by default. */
  onMissingCoreDim?: 'raise' | 'copy' | 'drop';
  /** For lazy arrays: refuse them (the default), hand them over, or call the function for each block. */
  chunked?: 'forbidden' | 'allowed' | 'parallelized';
  /** The dtype of each output. Results are cast to it. */
  outputDtypes?: readonly TypeLike[];
  /** The sizes of new and excluded output dims, which 'parallelized' needs. */
  outputSizes?: ByName<number>;
  /** Let 'parallelized' gather a core dim that is in several chunks. */
  allowRechunk?: boolean;
}

type Passed =
  'vectorize' | 'join' | 'datasetJoin' | 'onMissingCoreDim' | 'chunked' | 'allowRechunk';

/** The options, checked and with their defaults. */
export interface Settings extends Required<Pick<ApplyUfuncOptions, Passed>> {
  readonly signature: Signature;
  readonly attrRule: CombineAttrs;
  /** The kwargs as a list of one, or none. */
  readonly trailing: readonly object[];
  readonly fill?: { value: unknown };
  readonly types?: readonly ElementType[];
  readonly outputSizes: ReadonlyMap<string, number>;
}

const OPTIONS = [
  'inputCoreDims',
  'outputCoreDims',
  'excludeDims',
  'vectorize',
  'kwargs',
  'keepAttrs',
  'join',
  'datasetJoin',
  'datasetFillValue',
  'onMissingCoreDim',
  'chunked',
  'outputDtypes',
  'outputSizes',
  'allowRechunk',
] as const;

/** The kwargs as the last arguments of a function: one object, or nothing. */
export function trailingKwargs(kwargs: object | undefined): object[] {
  if (kwargs === undefined) return [];
  if (!isPlainObject(kwargs)) throw expected('an object', 'kwargs', kwargs);
  return [kwargs];
}

function checkTypes(
  dtypes: ApplyUfuncOptions['outputDtypes'],
  count: number,
): ElementType[] | undefined {
  if (dtypes === undefined) return undefined;
  if (Array.isArray(dtypes) && dtypes.length === count)
    return Array.from(dtypes, (like) => elementType(like));
  throw expected(`a list of ${count}, one dtype for each output,`, 'outputDtypes', dtypes);
}

function checkSizes(sizes: ByName<number>, { outputs }: Signature): Map<string, number> {
  return new Map(
    entriesOf(sizes, 'outputSizes').map(([dim, size]) => {
      if (!outputs.flat().includes(dim))
        throw new NameError(`outputSizes names '${dim}', which is not in outputCoreDims`);
      return [dim, checkInteger(size, `outputSizes.${dim}`, 0)];
    }),
  );
}

export function checkSettings(
  options: ApplyUfuncOptions | undefined,
  argumentCount: number,
): Settings {
  if (isPlainObject(options) && 'dask' in options) {
    throw new ArgumentError("applyUfunc has no option 'dask'. Did you mean 'chunked'?");
  }
  const given = checkOptions<ApplyUfuncOptions>(options, OPTIONS, 'applyUfunc');
  const signature = checkSignature(given, argumentCount);
  const { keepAttrs = false } = given;
  return {
    signature,
    vectorize: checkFlag(given.vectorize, 'vectorize'),
    allowRechunk: checkFlag(given.allowRechunk, 'allowRechunk'),
    join: checkChoice(given.join ?? 'exact', JOINS, 'join'),
    datasetJoin: checkChoice(
      given.datasetJoin ?? 'exact',
      ['exact', 'inner', 'outer', 'left', 'right'],
      'datasetJoin',
    ),
    onMissingCoreDim: checkChoice(
      given.onMissingCoreDim ?? 'raise',
      ['raise', 'copy', 'drop'],
      'onMissingCoreDim',
    ),
    chunked: checkChoice(
      given.chunked ?? 'forbidden',
      ['forbidden', 'allowed', 'parallelized'],
      'chunked',
    ),
    attrRule:
      typeof keepAttrs === 'boolean'
        ? keepAttrs
          ? 'override'
          : 'drop'
        : checkCombineAttrs(keepAttrs),
    trailing: trailingKwargs(given.kwargs),
    fill: given.datasetFillValue === undefined ? undefined : { value: given.datasetFillValue },
    types: checkTypes(given.outputDtypes, signature.outputs.length),
    outputSizes: checkSizes(given.outputSizes ?? {}, signature),
  };
}
