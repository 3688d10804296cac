// Shows where patches lie on a 2-D plot.
import { ShapeError, expected, isPlainObject } from '../base/index.js';
import { Patches } from '../batch/index.js';
import { coordinateAt } from './cells.js';
import type { CellAxis } from './cells.js';
import type { Frame, LegendEntry } from './frame.js';
import { pixel, tag } from './markup.js';
import type { PlotOptions } from './options.js';

// Colours that stand out from both of the default maps.
const COLOURS = ['#111111', '#ff7f0e', '#e0309b', '#17becf', '#2ca02c', '#8c564b'];
// More outlines than this would hide the map, so only the area that they cover is shown.
const MOST_OUTLINES = 1500;

export interface Part extends LegendEntry {
  readonly patches: Patches;
}

export function partsOf(option: PlotOptions['patches']): Part[] {
  if (option === undefined) return [];
  const entries = isPlainObject(option) ? Object.entries(option) : [['patches', option] as const];
  return entries.map(([name, patches], i) => {
    if (!(patches instanceof Patches))
      throw expected('Patches, or an object of them', 'patches', patches);
    return { label: `${name} (${patches.length})`, colour: COLOURS[i % COLOURS.length], patches };
  });
}

/** The window along one axis of the plot. A periodic one is drawn again, one turn earlier. */
function windowAlong(
  patches: Patches,
  { dim, edges }: CellAxis,
): { size: number; shifts: number[] } {
  const axis = patches.grid.axes.find((candidate) => candidate.dim === dim);
  if (axis && axis.length !== edges.length - 1) {
    throw new ShapeError(
      `The patches have ${axis.length} cells along '${dim}', but the plot has ${edges.length - 1}`,
    );
  }
  return {
    size: axis?.size ?? edges.length - 1,
    shifts: axis?.periodic ? [0, -axis.length, axis.length] : [0],
  };
}

function drawPart({ patches, colour }: Part, x: CellAxis, y: CellAxis, frame: Frame): string {
  const [across, down] = [windowAlong(patches, x), windowAlong(patches, y)];
  const rows = new Map<number, Set<number>>();
  for (let i = 0; i < patches.length; i++) {
    const { [x.dim]: column = 0, [y.dim]: row = 0 } = patches.origin(i);
    rows.set(row, (rows.get(row) ?? new Set<number>()).add(column));
  }
  const outlined =
    [...rows.values()].reduce((count, columns) => count + columns.size, 0) <= MOST_OUTLINES;
  const boxes = [...rows].flatMap(([row, columns]) => {
    const runs: [number, number][] = [];
    for (const column of [...columns].sort((a, b) => a - b)) {
      if (!outlined && runs.length > 0 && column <= runs.at(-1)![1])
        runs.at(-1)![1] = column + across.size;
      else runs.push([column, column + across.size]);
    }
    return down.shifts.flatMap((dy) => {
      const [top, bottom] = [row, row + down.size].map((at) =>
        pixel(frame.y(coordinateAt(y, at + dy))),
      );
      return across.shifts.flatMap((dx) =>
        runs.map((run) => {
          const [left, right] = run.map((at) => pixel(frame.x(coordinateAt(x, at + dx))));
          return `M${left} ${top}H${right}V${bottom}H${left}Z`;
        }),
      );
    });
  });
  const paint = {
    fill: colour,
    'fill-opacity': outlined ? '0.07' : '0.4',
    stroke: outlined ? colour : undefined,
  };
  return tag('path', { class: 'patches', d: boxes.join(''), ...paint });
}

export function drawParts(parts: readonly Part[], x: CellAxis, y: CellAxis, frame: Frame): string {
  return parts.map((part) => drawPart(part, x, y, frame)).join('\n');
}
