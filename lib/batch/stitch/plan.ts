import { ArgumentError, NameError, checkChoice, checkFlag, expected } from '../../base/index.js';
import { sameList, showNames } from '../../base/index.js';
import { DataArray, Dataset, Variable, isDataArray, unionShape } from '../../labeled/index.js';
import type { Shaped, Variables } from '../../labeled/index.js';
import type { Data } from '../../lazy/index.js';
import { arrayEqual, floatFor } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { sampleLayout, variableNames } from '../feed/patch-feed.js';
import type { Patchable, Patches } from '../patches.js';
import { namedTensors, readTensor } from '../tensors.js';
import type { Values } from '../tensors.js';
import type { Blend } from './blend.js';
import { Blender } from './canvas.js';
import type { FloatType } from './canvas.js';
import { resultCoords } from './labels.js';
import type { ResampleMode } from './labels.js';
import { LAYOUT_OPTIONS, planLayout } from './layout.js';
import type { LayoutOptions } from './layout.js';
import { declaredShapes, inferShape, shapeOutput, warnIfReordered } from './outputs.js';
import type { OutputTensorDim } from './outputs.js';

export interface StitchOptions extends LayoutOptions {
  /** The dims and sizes of the model's output for one patch. Taken from its result by default. */
  outputTensorDim?: OutputTensorDim;
  /** How the labels of a finer or coarser dim are placed; 'edges' by default. */
  resampleMode?: ResampleMode;
  /** 'mean' by default. */
  blend?: Blend;
  /** Leaves NaN outputs out of the blend. By default one makes its cell NaN. */
  skipna?: boolean;
  /** Where a Dataset's 'variable' dim is in the batches, which tells the dims of a bare tensor. */
  channels?: 'first' | 'last';
  /** Of a lone output; the input's by default. */
  name?: string;
}

export const STITCH_OPTIONS = [
  ...LAYOUT_OPTIONS,
  ...(['outputTensorDim', 'resampleMode', 'blend', 'skipna', 'channels', 'name'] as const),
];

/** One output of a model, as plain JSON. A lone one has the name ''. */
export interface OutputSpec {
  readonly name: string;
  readonly sample: Shaped;
  readonly type: FloatType;
}

/** What the outputs of a model are, and where they go. They are learnt from the first batch. */
export class StitchPlan {
  /** By output, once known. */
  blenders: ReadonlyMap<string, Blender> | undefined;
  private readonly declared: ReadonlyMap<string, Shaped>;
  private readonly mode: ResampleMode;
  private readonly skipna: boolean;
  private readonly input: Shaped;
  /** Labels that the model gave to dims of its own. */
  private readonly ownCoords = new Map<string, Variable>();

  constructor(
    readonly patches: Patches,
    readonly options: StitchOptions,
  ) {
    const { name, resampleMode = 'edges' } = options;
    if (name !== undefined && typeof name !== 'string') throw expected('a string', 'name', name);
    this.mode = checkChoice<ResampleMode>(resampleMode, ['edges', 'centers'], 'resampleMode');
    this.skipna = checkFlag(options.skipna, 'skipna');
    this.input = sampleLayout(patches.data, patches.grid, options.channels);
    this.declared = declaredShapes(options.outputTensorDim);
    // Mistakes show now, before any model has run.
    if (typeof options.blend === 'string')
      checkChoice(options.blend, ['mean', 'hann', 'gaussian'], 'blend');
    for (const [key, sample] of this.declared)
      this.blenderFor({ name: key, sample, type: 'float64' });
  }

  get specs(): OutputSpec[] {
    return [...this.blenders!].map(([name, { layout, type }]) => ({
      name,
      sample: layout.sample,
      type,
    }));
  }

  /** The name under which a lone output is stored or returned. */
  get name(): string | undefined {
    const { data } = this.patches;
    return this.options.name ?? (isDataArray(data) ? data.name : undefined);
  }

  adopt(specs: readonly OutputSpec[]): void {
    const blenders = new Map(specs.map((spec) => [spec.name, this.blenderFor(spec)]));
    const shapes = [...blenders.values()].map(({ layout }) => ({
      dims: layout.grid.axes.map(({ dim }) => dim),
      shape: layout.grid.axes.map(({ length }) => length),
    }));
    unionShape(shapes, [...blenders.keys()]);
    this.blenders = blenders;
  }

  /** For when no batch comes: the declared outputs, or else one like the input. */
  adoptDefaults(): void {
    const shapes = this.declared.size > 0 ? [...this.declared] : [['', this.input] as const];
    const narrow = [...this.patches.data.dataVariables.values()].every(
      ({ dtype }) => dtype === 'float32',
    );
    this.adopt(
      shapes.map(([name, sample]) => ({ name, sample, type: narrow ? 'float32' : 'float64' })),
    );
  }

  /** Each output in a model's result, checked and arranged for its blender. */
  read(result: unknown, samples: number, input = this.input): Map<string, NDArray> {
    const tensors = [...namedTensors(result)].map(([name, tensor]): [string, Values] => [
      name,
      readTensor(tensor, name === '' ? "the model's result" : `output '${name}'`),
    ]);
    const specs = this.blenders
      ? this.specs
      : tensors.map(([name, v]) => this.learn(name, v, samples, input));
    const [names, known] = [tensors.map(([name]) => name), specs.map(({ name }) => name)];
    const wanted =
      this.declared.has('') || this.declared.size === 0 ? known : [...this.declared.keys()];
    if (!sameList(names.toSorted(), wanted.toSorted())) {
      throw new NameError(
        `Expected the outputs ${showNames(wanted)}, but the model gave ${showNames(names)}`,
      );
    }
    const shaped = tensors.map(([name, values]) =>
      shapeOutput(name, values, samples, specs[known.indexOf(name)].sample, this.declared.size > 0),
    );
    if (!this.blenders) this.adopt(specs);
    return new Map(names.map((name, i) => [name, this.blenders!.get(name)!.arrange(shaped[i])]));
  }

  /** The labeled result around the data of each output. */
  label(arrays: ReadonlyMap<string, Data>): Patchable {
    const [variables, coords] = [new Map<string, Variable>(), new Map<string, Variable>()];
    for (const [name, { layout }] of this.blenders!) {
      variables.set(
        name,
        Variable.unchecked(
          layout.grid.axes.map(({ dim }) => dim),
          arrays.get(name)!,
        ),
      );
      for (const entry of this.coordsOf(name)) coords.set(...entry);
    }
    const clash = [...variables.keys()].find((name) => coords.has(name));
    if (clash) throw new ArgumentError(`Output '${clash}' has the name of a coordinate`);
    const lone = variables.get('');
    return lone
      ? DataArray.unchecked(lone, coords, this.name)
      : Dataset.unchecked(variables, coords);
  }

  private coordsOf(name: string): Variables {
    const { data, grid } = this.patches;
    const { layout } = this.blenders!.get(name)!;
    const coords = new Map(resultCoords(data, grid, layout, this.mode));
    layout.grid.axes.forEach(({ dim, length }, a) => {
      if (this.picksCells(dim, length) && layout.provenance[a].kind === 'scaled') {
        for (const [key, coord] of coords) if (coord.dims.includes(dim)) coords.delete(key);
      } else if (layout.provenance[a].kind !== 'new') return;
      const stacked = dim === 'variable' && data.kind === 'Dataset';
      const labels = this.ownCoords.get(dim) ?? (stacked ? variableNames(data) : undefined);
      if (labels?.size === length) coords.set(dim, labels);
    });
    return coords;
  }

  /** Whether the model's labels show that it chose or reordered the cells of a dim that is left whole. */
  private picksCells(dim: string, length: number): boolean {
    const { data, grid } = this.patches;
    const { outputTensorDim, resampleDim, resampleMode } = this.options;
    const [own, given] = [this.ownCoords.get(dim), data.indexCoord(dim)];
    if (!own || !given || length > given.size) return false;
    if (outputTensorDim ?? resampleDim ?? resampleMode) return false;
    const whole = grid.axes.some((axis) => axis.dim === dim && axis.role === 'whole');
    return whole && !arrayEqual(own.loaded('predictOnArray'), given.loaded('predictOnArray'));
  }

  private learn(name: string, values: Values, samples: number, input: Shaped): OutputSpec {
    const cut = this.patches.grid.axes
      .filter(({ role }) => role === 'window')
      .map(({ dim }) => dim);
    const sample =
      this.declared.get(name) ??
      this.declared.get('') ??
      inferShape(name, values, samples, input, cut);
    warnIfReordered(name, values, sample);
    for (const dim of sample.dims.filter((own) => !cut.includes(own))) {
      const labels = values.labeled?.indexCoord(dim);
      if (labels) this.ownCoords.set(dim, labels);
    }
    return { name, sample, type: floatFor(values.array.dtype) };
  }

  private blenderFor({ sample, type }: OutputSpec): Blender {
    const layout = planLayout(this.patches.grid, sample, this.options);
    return new Blender(layout, this.options.blend ?? 'mean', this.skipna, type);
  }
}
