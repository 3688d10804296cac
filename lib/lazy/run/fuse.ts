// Finds the chains of elementwise steps in a task. A chain may pass through flips and transposes.
import { sameList, upTo } from '../../base/index.js';
import type { Orientation } from '../graph/node.js';
import { regionShape } from '../graph/region.js';
import { chainStep, streamingStep } from './chain.js';
import type { Chain, Link } from './chain.js';
import type { Instruction } from './program.js';

/** All the inputs of a chain are in memory at once, and its tiles in the cache. */
const [MAX_MEMBERS, MAX_INPUTS] = [24, 6];

function sameOrientation(a: Orientation, b: Orientation): boolean {
  return a === b || (sameList(a.from, b.from) && sameList(a.flips, b.flips));
}

/** A chain that grows from its result towards its inputs. */
class Draft {
  readonly members: Link[] = [];
  /** What the members read. */
  readonly links: Link[][] = [];

  add(member: Link): void {
    const { step, inputs } = member.instruction;
    const [{ from, flips }, turn] = [member.orientation, step.orientation];
    const orientation = turn
      ? {
          from: from.map((axis) => turn.from[axis]),
          flips: from.map((axis, k) => flips[k] !== turn.flips[axis]),
        }
      : member.orientation;
    this.members.unshift(member);
    this.links.unshift(inputs.map((instruction) => ({ instruction, orientation })));
  }

  /** Takes in an instruction, if only this chain reads it, and always the same way round. */
  tryAdd(instruction: Instruction, readers: readonly Instruction[]): boolean {
    const uses = this.links.flat().filter((link) => link.instruction === instruction);
    const [{ orientation }] = uses;
    const fits =
      this.members.length < MAX_MEMBERS &&
      uses.length === readers.length &&
      uses.every((use) => sameOrientation(use.orientation, orientation)) &&
      readers.every(
        (reader) =>
          reader.step.orientation ||
          sameList(regionShape(reader.region), regionShape(instruction.region)),
      ) &&
      new Set([...this.outside().map((link) => link.instruction), ...instruction.inputs]).size -
        1 <=
        MAX_INPUTS;
    if (fits) this.add({ instruction, orientation });
    return fits;
  }

  finish(): Chain {
    const inputs = this.outside();
    const all = [...inputs, ...this.members];
    const operands = this.links.map((links) => links.map((link) => placeOf(link, all)));
    return { members: this.members, inputs, operands };
  }

  private outside(): Link[] {
    const inside = new Set(this.members.map(({ instruction }) => instruction));
    const links = this.links.flat().filter(({ instruction }) => !inside.has(instruction));
    return links.filter((link, k) => placeOf(link, links) === k);
  }
}

function placeOf({ instruction, orientation }: Link, links: readonly Link[]): number {
  return links.findIndex(
    (link) => link.instruction === instruction && sameOrientation(link.orientation, orientation),
  );
}

/** Makes each chain one step, together with a reduction that alone reads it. */
export function fuse(
  order: readonly Instruction[],
  readersOf: ReadonlyMap<Instruction, readonly Instruction[]>,
): void {
  const drafts = new Map<Instruction, Draft>();
  for (const instruction of order.toReversed()) {
    const { step, inputs, region } = instruction;
    if (!step.term && !(step.orientation && inputs[0].step.term)) continue;
    const readers = readersOf.get(instruction)!;
    let draft = drafts.get(readers[0]);
    if (!draft?.tryAdd(instruction, readers)) {
      if (!step.term) continue;
      draft = new Draft();
      draft.add({
        instruction,
        orientation: { from: upTo(region.length), flips: region.map(() => false) },
      });
    }
    drafts.set(instruction, draft);
  }
  for (const draft of new Set(drafts.values())) {
    const chain = draft.finish();
    const inputs = chain.inputs.map(({ instruction }) => instruction);
    const last = chain.members.at(-1)!.instruction;
    const [reader, ...others] = readersOf.get(last)!;
    if (reader?.step.stream && others.length === 0) {
      Object.assign(reader, { step: streamingStep(chain, reader.step), inputs });
    } else if (chain.members.length > 1 || !last.step.run) {
      Object.assign(last, { step: chainStep(chain), inputs });
    }
  }
}
