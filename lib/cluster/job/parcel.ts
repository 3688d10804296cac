// A plan's attachments as JSON and a list of arrays, so that they can go through storage.
import { ArgumentError } from '../../base/index.js';
import { BUILT_IN } from '../../batch/remote/share.js';
import { Luggage, unpack } from '../../labeled/apply/luggage.js';
import type { Packed } from '../../labeled/apply/luggage.js';
import { withInputs } from '../../lazy/graph/node.js';
import type { Node } from '../../lazy/graph/node.js';
import { LazyArray, isLazy } from '../../lazy/index.js';
import type { Data, Plan } from '../../lazy/index.js';
import { reachable } from '../../lazy/plan/plan.js';
import { NDArray, elementType } from '../../nd/index.js';

type PackedNode = Omit<Node, 'id' | 'inputs' | 'costly' | 'grain' | 'attachment'> & {
  readonly inputs: readonly number[];
  /** Left out where it is the chunks. */
  readonly grain?: Node['grain'];
  readonly attachment: Packed;
};

export interface Parcel {
  readonly attachments: readonly Packed[];
  /** What the numbers in packed values stand for. */
  readonly inputs: readonly ({ array: number } | { node: number })[];
  /** The graph beneath the lazy arrays that attachments hold, such as the data of patches. */
  readonly nodes: readonly PackedNode[];
}

/** What may travel of a node's attachment. */
function portable({ kind, params }: Pick<Node, 'kind' | 'params'>, attachment: unknown): unknown {
  if (attachment === undefined || attachment instanceof NDArray) return attachment;
  if (kind !== 'call') {
    throw new ArgumentError(
      'Workers cannot read through a store object of this process; open the data by its path or URL',
    );
  }
  const { closure, extras } = attachment as { closure?: unknown; extras?: unknown };
  if (closure === undefined || closure === BUILT_IN) return { extras };
  throw new ArgumentError(
    `Workers run no code that is sent to them, and '${(params as { label: string }).label}' is a closure. ` +
      "Put it in a module under the workers' root, and pass { module, export } in its place",
  );
}

/** Packs the attachments of a plan's nodes, or says why one of them cannot leave this process. */
export function packParcel(
  plan: Plan,
  given: readonly unknown[],
): { parcel: Parcel; arrays: NDArray[] } {
  const luggage = new Luggage(true);
  const pack = (node: Pick<Node, 'kind' | 'params'>, attachment: unknown): Packed =>
    luggage.pack(portable(node, attachment), 'the data or the options');
  const owners = new Map(plan.nodes.map((node) => [node.attachment, node]));
  const attachments = given.map((attachment, at): Packed =>
    owners.has(at) ? pack(owners.get(at)!, attachment) : ['undefined'],
  );
  const graph = reachable(luggage.inputs.flatMap(({ data }) => (isLazy(data) ? data.node : [])));
  const numbers = new Map(graph.map((node, at) => [node, at]));
  const nodes = graph.map((node): PackedNode => {
    const { id, costly, inputs, grain, attachment, ...fields } = node;
    return {
      ...fields,
      inputs: inputs.map((input) => numbers.get(input)!),
      grain: grain === node.chunks ? undefined : grain,
      attachment: pack(node, attachment),
    };
  });
  const arrays: NDArray[] = [];
  const inputs = luggage.inputs.map(({ data }) =>
    isLazy(data) ? { node: numbers.get(data.node)! } : { array: arrays.push(data) - 1 },
  );
  return { parcel: { attachments, inputs, nodes }, arrays };
}

/** The attachments again. */
export function unpackParcel(parcel: Parcel, arrays: readonly NDArray[]): unknown[] {
  const open = (packed: Packed, inputs: readonly (Data | undefined)[]): unknown =>
    unpack(packed, { inputs: inputs as NDArray[], extras: undefined });
  const loaded = parcel.inputs.map((input) => ('array' in input ? arrays[input.array] : undefined));
  const nodes: Node[] = [];
  for (const { inputs, type, grain, attachment, ...fields } of parcel.nodes) {
    const revived = {
      ...fields,
      type: elementType(type),
      grain: grain ?? fields.chunks,
      attachment: open(attachment, loaded),
    };
    nodes.push(
      withInputs(
        revived,
        inputs.map((at) => nodes[at]),
      ),
    );
  }
  const inputs = parcel.inputs.map((input, at) =>
    'node' in input ? new LazyArray(nodes[input.node]) : loaded[at],
  );
  return parcel.attachments.map((packed) => open(packed, inputs));
}
