// Checks the options of toZarr.
import {
  ArgumentError,
  checkChoice,
  checkFlag,
  checkOptions,
  expected,
  isPlainObject,
} from '../../../base/index.js';
import { COMPUTE_OPTIONS } from '../../../lazy/index.js';
import type { ComputeOptions } from '../../../lazy/index.js';
import { CF_ENCODING_KEYS } from '../../cf/request.js';
import type { ToZarrOptions, ZarrEncoding } from '../options.js';
import { groupPath } from '../stores/locate.js';
import { checkNodeName } from './describe.js';

export interface WriteRequest extends Pick<
  ToZarrOptions,
  'zarrFormat' | 'appendDim' | 'region' | 'consolidated'
> {
  readonly mode: NonNullable<ToZarrOptions['mode']>;
  readonly group: string;
  readonly encoding: Readonly<Record<string, ZarrEncoding>>;
  readonly compute: boolean;
  readonly computing: ComputeOptions;
}

const OPTIONS = [
  'mode',
  'zarrFormat',
  'group',
  'appendDim',
  'region',
  'encoding',
  'consolidated',
  'compute',
] as const;
const ENCODING_KEYS = [
  'chunks',
  'shards',
  'compressors',
  'filters',
  'fillValue',
  ...CF_ENCODING_KEYS,
];

function chooseMode({ mode, appendDim, region }: ToZarrOptions): WriteRequest['mode'] {
  const usual = appendDim !== undefined ? 'a' : region !== undefined ? 'r+' : 'w-';
  const chosen = checkChoice(mode ?? usual, ['w', 'w-', 'a', 'a-', 'r+'], 'mode');
  if (appendDim !== undefined && !chosen.startsWith('a'))
    throw new ArgumentError(`appendDim needs mode 'a' or 'a-', not '${chosen}'`);
  if (region !== undefined && chosen.startsWith('w'))
    throw new ArgumentError(`region needs mode 'r+', 'a' or 'a-', not '${chosen}'`);
  return chosen;
}

export function checkRequest(options: ToZarrOptions | undefined): WriteRequest {
  const given = checkOptions(options, [...OPTIONS, ...COMPUTE_OPTIONS], 'toZarr');
  const { zarrFormat, appendDim, region, encoding = {}, consolidated } = given;
  if (zarrFormat !== undefined && zarrFormat !== 2 && zarrFormat !== 3)
    throw expected('2 or 3', 'zarrFormat', zarrFormat);
  if (appendDim !== undefined && typeof appendDim !== 'string')
    throw expected('a dim name', 'appendDim', appendDim);
  if (region !== undefined && region !== 'auto' && !isPlainObject(region))
    throw expected("slices by dim, or 'auto'", 'region', region);
  if (!isPlainObject(encoding)) throw expected('encodings by variable name', 'encoding', encoding);
  for (const [name, own] of Object.entries(encoding))
    checkOptions(own, ENCODING_KEYS, `The encoding of '${name}'`);
  checkFlag(consolidated, 'consolidated');
  const group = groupPath(given.group);
  if (group) group.split('/').forEach(checkNodeName);
  const compute = checkFlag(given.compute, 'compute', true);
  const computing = Object.fromEntries(COMPUTE_OPTIONS.map((key) => [key, given[key]]));
  return {
    mode: chooseMode(given),
    zarrFormat,
    group,
    appendDim,
    region,
    encoding,
    consolidated,
    compute,
    computing,
  };
}
