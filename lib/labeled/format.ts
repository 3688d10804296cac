// What console.log shows. It reads only the elements that it prints, and none of lazy data.
import { inspect } from 'node:util';
import { unravel } from '../base/index.js';
import { isLazy } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { index, isFloat, isTypedArray, showType } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import type { Dataset } from './dataset.js';
import { showSizes } from './dims.js';
import { showElement } from './elements.js';
import { Labeled, isDataArray, isIndex, levelsOf } from './labeled.js';
import { defineMethods } from './methods.js';
import type { Variables } from './variable.js';

declare module './labeled.js' {
  interface Labeled {
    /** The summary that `console.log` shows. It computes nothing on lazy data. */
    toString(): string;
  }
}

const WIDTH = 80;
/** Arrays with more elements than this show only the ends of each dim. */
const FULL_UP_TO = 200;
/** Larger coordinates, such as the levels of a stacked dim, are not built only to be shown. */
const BUILD_UP_TO = 1e6;
const MAX_ROWS = 24;

function showBytes(bytes: number): string {
  const power = Math.min(5, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Math.round(bytes / 1000 ** power)}${['B', 'kB', 'MB', 'GB', 'TB', 'PB'][power]}`;
}

function cut(text: string, width: number): string {
  return text.length <= width ? text : `${text.slice(0, Math.max(0, width - 3))}...`;
}

function elementAt(array: NDArray, position: readonly number[]): string {
  const one = index(array, position).reshape([1]);
  const text = showElement(one, 0);
  return isFloat(array.dtype) && text.length > 8
    ? String(Number(Number(text).toPrecision(7)))
    : cut(text, 40);
}

function showLazy(data: Exclude<Data, NDArray>): string {
  if (!data.isChunked) return 'lazy';
  return `lazy, chunks (${data.chunks.map((sizes) => sizes[0] ?? 0).join(', ')})`;
}

/** As many elements from both ends as fit in `width`. */
export function preview(data: Data, width: number): string {
  if (isLazy(data)) return showLazy(data);
  const [front, back]: string[][] = [[], []];
  let room = width - 4;
  for (let shown = 0; shown < data.size; shown++) {
    const atFront = shown % 2 === 0;
    const text = elementAt(
      data,
      unravel(atFront ? front.length : data.size - 1 - back.length, data.shape),
    );
    room -= text.length + 1;
    if (shown > 1 && room < (shown === data.size - 1 ? -5 : 0))
      return [...front, '...', ...back].join(' ');
    if (atFront) front.push(text);
    else back.unshift(text);
  }
  return [...front, ...back].join(' ');
}

/** The positions to show along each dim, with -1 for a gap. */
function shownPositions(array: NDArray): number[][] {
  return array.shape.map((size, axis) => {
    const outer = array.ndim - axis > 2;
    const edge = outer ? 1 : 3;
    const all = [...Array(Math.min(size, FULL_UP_TO)).keys()];
    if (array.size <= FULL_UP_TO || size <= (array.ndim - axis > 4 ? 1 : 2 * edge)) return all;
    const ends = array.ndim - axis > 4 ? [] : all.slice(0, edge).map((i) => size - edge + i);
    return [...all.slice(0, edge), -1, ...ends];
  });
}

function showArray(array: NDArray): string {
  if (array.size === 0) return '[]';
  const shown = shownPositions(array);
  const cells = (position: number[]): string[] =>
    position.length === array.ndim
      ? [elementAt(array, position)]
      : shown[position.length].flatMap((at) => (at < 0 ? [] : cells([...position, at])));
  const width = Math.max(...cells([]).map(({ length }) => length));
  const nest = (position: number[]): string => {
    const depth = position.length;
    if (depth === array.ndim)
      return elementAt(array, position).padStart(array.ndim > 1 ? width : 0);
    const items = shown[depth].map((at) => (at < 0 ? '...' : nest([...position, at])));
    const newLine = `,\n${' '.repeat(depth + 1)}`;
    if (depth < array.ndim - 1) return `[${items.join(newLine)}]`;
    const fitting = Math.max(1, Math.floor((WIDTH - depth) / (width + 2)));
    const perLine = items.includes('...') ? items.length : fitting;
    return `[${items.map((item, i) => (i === 0 ? '' : i % perLine === 0 ? newLine : ', ') + item).join('')}]`;
  };
  return nest([]);
}

function section(title: string, rows: readonly (() => string)[]): string[] {
  if (rows.length === 0) return [];
  const more = rows.length > MAX_ROWS ? [`    ... and ${rows.length - MAX_ROWS} more`] : [];
  return [`${title}:`, ...rows.slice(0, MAX_ROWS).map((row) => row()), ...more];
}

function variableRows(
  variables: Variables,
  nameWidth: number,
  areCoords: boolean,
): (() => string)[] {
  return [...variables].map(([name, variable]) => () => {
    const mark = areCoords && isIndex(variable, name) ? '*' : ' ';
    const dims = variable.ndim > 0 ? `(${variable.dims.join(', ')}) ` : '';
    const lead = `  ${mark} ${name.padEnd(nameWidth)}  ${dims}${showType(variable.type)} `;
    if (variable.isDeferred && variable.size > BUILD_UP_TO) return `${lead}built on first read`;
    return (lead + preview(variable.data, WIDTH - lead.length)).trimEnd();
  });
}

function attrRows(attrs: Attrs): (() => string)[] {
  const width = Math.min(30, Math.max(...Object.keys(attrs).map(({ length }) => length)) + 1);
  return Object.entries(attrs).map(([key, value]) => () => {
    const plain = isTypedArray(value) ? [...value.subarray(0, WIDTH)] : value;
    const text =
      typeof plain === 'string' ? plain : inspect(plain, { breakLength: Infinity, compact: true });
    // Attrs come from files, whose control characters must not reach the terminal.
    return cut(
      `    ${`${key}:`.padEnd(width)}  ${text.slice(0, WIDTH)}`.replace(/\p{Cc}/gu, ' '),
      WIDTH,
    );
  });
}

function describe(self: Labeled): string {
  const { coordVariables: coords, dataVariables: data } = self;
  const nameWidth = Math.min(
    24,
    Math.max(0, ...[...coords.keys(), ...data.keys()].map(({ length }) => length)),
  );
  const bare = self.dims.filter((dim) => !coords.has(dim) && levelsOf(coords, dim).length === 0);
  const common = [
    ...section('Coordinates', variableRows(coords, nameWidth, true)),
    ...(bare.length > 0 ? [`Dimensions without coordinates: ${bare.join(', ')}`] : []),
  ];
  const attrs = section('Attributes', attrRows(self.attrs));
  if (!isDataArray(self)) {
    const title = `<xbatch.Dataset ${showSizes(self)}> ${showBytes((self as Dataset).nbytes)}`;
    return [
      title,
      ...common,
      ...section('Data variables', variableRows(data, nameWidth, false)),
      ...attrs,
    ].join('\n');
  }
  const name = self.name === undefined ? '' : `'${self.name}' `;
  const title = `<xbatch.DataArray ${name}${showSizes(self)}> ${showType(self.type)} ${showBytes(self.nbytes)}`;
  const body = isLazy(self.data)
    ? `[${showLazy(self.data)}; await load() for the values]`
    : showArray(self.data);
  return [title, body, ...common, ...attrs].join('\n');
}

defineMethods(Labeled, { toString: describe });
Object.defineProperty(Labeled.prototype, inspect.custom, {
  value(this: Labeled, depth: number): string {
    return depth < 0 ? `<xbatch.${this.kind} ${showSizes(this)}>` : describe(this);
  },
});
