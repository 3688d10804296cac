import { IndexError, ShapeError, product, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ArrayInput, NDArray, Range, Scalar } from '../../nd/index.js';
import {
  blockAt,
  boundsOf,
  chunksFromEnds,
  largest,
  shrinkChunks,
  unifyAxis,
} from '../graph/chunks.js';
import type { AxisChunks, Chunks } from '../graph/chunks.js';
import { decodeScalar, encodeScalar } from '../graph/json.js';
import type { JsonScalar } from '../graph/json.js';
import { bytesOf, defineNode } from '../graph/node.js';
import type { Need, Node, Step } from '../graph/node.js';
import { between, gcd, regionShape, regionSize } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { LazyArray } from '../lazy-array.js';

/** The attachment holds the positions as float64, one row for each of `axes`; -1 is a point to fill. */
interface PointsParams {
  readonly axes: readonly number[];
  /** How many axes the points span in the result. */
  readonly ndim: number;
  readonly fill?: JsonScalar;
  /** Whether some element may be picked twice. */
  readonly repeats: boolean;
}

type PointsNode = Node<PointsParams>;

const cellsCache = new WeakMap<PointsParams, Chunks>();

/** The positions of the points in `region`, one list for each indexed axis, and the rest of it. */
function splitRegion({ params, attachment }: PointsNode, region: Region) {
  const at = Math.min(...params.axes);
  const points = region.slice(at, at + params.ndim);
  const lists = params.axes.map(
    (_, k) => nd.index(attachment as NDArray<'float64'>, [k, ...points]).values,
  );
  return { at, lists, rest: region.toSpliced(at, params.ndim) };
}

/** The numbers of the points, grouped by the cell of `grid` that they lie in. */
function groupPoints(lists: readonly Float64Array[], grid: Chunks): number[][] {
  const bounds = grid.map(boundsOf);
  const groups = new Map<number, number[]>();
  for (let point = 0; point < lists[0].length; point++) {
    let cell = 0;
    for (let k = 0; k < lists.length; k++) {
      cell =
        lists[k][point] < 0 ? NaN : cell * grid[k].length + blockAt(bounds[k], lists[k][point]);
    }
    if (Number.isNaN(cell)) continue;
    if (!groups.has(cell)) groups.set(cell, []);
    groups.get(cell)!.push(point);
  }
  return [...groups.values()];
}

function hullOf(list: Float64Array, points: readonly number[]): Range {
  const first = list[points[0]];
  let [low, high, step] = [first, first, 0];
  for (const point of points) {
    low = Math.min(low, list[point]);
    high = Math.max(high, list[point]);
    if (step !== 1) step = gcd(step, list[point] - first);
  }
  return between(low, high, step);
}

function needOf({ inputs, params }: PointsNode, hulls: Region, rest: Region): Need {
  let other = 0;
  const region = inputs[0].shape.map(
    (_, axis) => hulls[params.axes.indexOf(axis)] ?? rest[other++],
  );
  return { node: inputs[0], region };
}

/** The grid within whose cells reading between two points costs little. */
function cellsOf({ params, inputs: [{ chunks, grain }] }: PointsNode): Chunks {
  let cells = cellsCache.get(params);
  if (!cells) {
    cells = params.axes.map((axis) => unifyAxis([chunks[axis], grain[axis]]));
    cellsCache.set(params, cells);
  }
  return cells;
}

function inputNeeds(node: PointsNode, region: Region): Need[] {
  const { lists, rest } = splitRegion(node, region);
  return groupPoints(lists, cellsOf(node)).map((points) => {
    const hulls = lists.map((list) => hullOf(list, points));
    return needOf(node, hulls, rest);
  });
}

/** Reads what one group of points spans, and keeps only the points. */
function pickStep(node: PointsNode, lists: Float64Array[], points: number[], rest: Region): Step {
  const hulls = lists.map((list) => hullOf(list, points));
  const run = ([block]: NDArray[]): NDArray => {
    const positions = hulls.map(({ start, step }, k) =>
      BigInt64Array.from(points, (point) => BigInt((lists[k][point] - start) / step)),
    );
    return nd.takePoints(block, node.params.axes, positions);
  };
  const bytes = bytesOf(rest, node.type) * points.length;
  return { needs: [needOf(node, hulls, rest)], bytes, run };
}

function pointsStep(node: PointsNode, region: Region): Step {
  const { at, lists, rest } = splitRegion(node, region);
  const { fill = null } = node.params;
  const [{ type }] = node.inputs;
  const groups = groupPoints(lists, cellsOf(node));
  const count = regionSize(region) / regionSize(rest);
  const needs = groups.map((points) => pickStep(node, lists, points, rest));
  if (groups.length === 1 && groups[0].length === count && type === node.type) {
    const run = ([picked]: NDArray[]): NDArray => nd.reshape(picked, regionShape(region));
    return { needs, bytes: 0, aliases: true, run };
  }
  const run = (parts: NDArray[]): NDArray => {
    const out = nd.empty(regionShape(rest).toSpliced(at, 0, count), node.type);
    if (groups.reduce((sum, { length }) => sum + length, 0) < count)
      nd.copy(decodeScalar(fill), out);
    parts.forEach((part, g) =>
      nd.putPoints(out, [at], [BigInt64Array.from(groups[g], BigInt)], part),
    );
    return nd.reshape(out, regionShape(region));
  };
  return { needs, bytes: bytesOf(region, node.type), run };
}

const pointsNode = defineNode<PointsParams>('points', {
  label: () => 'take',
  needs: inputNeeds,
  access: ({ params }) => (params.repeats ? 'spread' : 'sparse'),
  step: pointsStep,
});

function resolvePositions(given: NDArray, size: number, axis: number, fills: boolean): NDArray {
  const positions = nd.asarray(given, 'float64');
  const wrapped = nd.where(positions.lt(0), positions.add(size), positions);
  const filled = nd.binary('and', positions.eq(-1), fills);
  const outside = wrapped.lt(0).or(wrapped.ge(size)).and(filled.not());
  if (outside.any().item()) {
    const stray = positions.values[outside.argmax().item() as number];
    throw new IndexError(`Position ${stray} is out of range for axis ${axis} of size ${size}`);
  }
  return nd.where(filled, -1, wrapped);
}

/** For positions that only rise or only fall, chunks that end where the input's do. */
function orderedChunks(positions: Float64Array, sizes: AxisChunks): AxisChunks | undefined {
  const bounds = boundsOf(sizes);
  const ends: number[] = [];
  let [rises, falls] = [false, false];
  let previous: number | undefined;
  positions.forEach((position, i) => {
    if (position < 0) return;
    if (previous !== undefined) {
      rises ||= position >= previous;
      falls ||= position <= previous;
      if (blockAt(bounds, position) !== blockAt(bounds, previous)) ends.push(i);
    }
    previous = position;
  });
  return rises && falls ? undefined : chunksFromEnds([...ends, positions.length]);
}

/** nd's `takePoints` on a lazy array. Only the chunks that hold a point are read. */
export function takePoints(
  array: LazyArray,
  given: readonly number[],
  positions: readonly ArrayInput[],
  fill: Scalar | undefined,
): LazyArray {
  const axes = nd.checkAxes(given, array.ndim);
  if (axes.length === 0 || positions.length !== axes.length) {
    throw new ShapeError(`Got ${positions.length} arrays of positions for ${axes.length} axes`);
  }
  const lists = axes.map((axis, k) =>
    resolvePositions(nd.asPositions(positions[k]), array.shape[axis], axis, fill !== undefined),
  );
  const pointShape = nd.broadcastShapes(lists.map(({ shape }) => shape));
  const table = nd.stack(lists.map((list) => nd.broadcastTo(list, pointShape)));
  const type = fill === undefined ? array.type : nd.promoteWithScalar(array.type, fill);
  if (fill !== undefined) nd.scalar(fill, type);

  const [at, rest] = [Math.min(...axes), nd.otherAxes(axes, array.ndim)];
  const isList = axes.length === 1 && pointShape.length === 1;
  const ordered = isList
    ? orderedChunks(table.values as Float64Array, array.chunks[at])
    : undefined;
  const pointChunks = shrinkChunks(
    ordered ? [ordered] : pointShape.map((size) => [size]),
    upTo(pointShape.length),
    Math.max(1, product(axes.map((axis) => largest(array.chunks[axis])))),
  );
  const repeats = !ordered && (axes.length > 1 || nd.unique(table).size < table.size);
  const encoded = fill === undefined ? undefined : encodeScalar(fill);
  return new LazyArray(
    pointsNode({
      inputs: [array.node],
      params: { axes, ndim: pointShape.length, fill: encoded, repeats },
      shape: nd.checkShape(rest.map((axis) => array.shape[axis]).toSpliced(at, 0, ...pointShape)),
      type,
      chunks: rest.map((axis) => array.chunks[axis]).toSpliced(at, 0, ...pointChunks),
      attachment: table,
    }),
  );
}
