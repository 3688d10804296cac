import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import {
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptions,
  expected,
  loadOptional,
} from '../base/index.js';
import { writeAtomically } from '../io/index.js';
import { displayAs } from './notebook.js';

export interface PngOptions {
  /** Image pixels for each pixel of the figure; 2 by default. */
  scale?: number;
}

export interface SaveOptions extends PngOptions {
  /** Replace a file that is there. */
  overwrite?: boolean;
}

/** A finished plot. Notebooks show it as a picture. */
export class Figure {
  /** @internal */
  constructor(
    /** A whole SVG document. */
    readonly svg: string,
  ) {}

  /** The bytes of a PNG file. Needs the package `@resvg/resvg-js`. */
  async toPng(options?: PngOptions): Promise<Uint8Array> {
    const { scale = 2 } = checkOptions(options, ['scale'], 'toPng');
    const fitTo = { mode: 'zoom', value: checkNumber(scale, 'scale', 0.1, 4) } as const;
    const { renderAsync } = await loadOptional(
      '@resvg/resvg-js',
      'A PNG',
      () => import('@resvg/resvg-js'),
    );
    return (await renderAsync(this.svg, { fitTo })).asPng();
  }

  /** Writes an SVG or a PNG file, as the name ends. */
  async save(path: string, options?: SaveOptions): Promise<void> {
    const { scale, overwrite } = checkOptions(options, ['scale', 'overwrite'], 'save');
    if (typeof path !== 'string') throw expected('a path', 'save', path);
    const ending = checkChoice(
      extname(path).toLowerCase(),
      ['.svg', '.png'],
      `the ending of ${path}`,
    );
    const bytes = ending === '.svg' ? this.svg : await this.toPng({ scale });
    const how = { overwrite: checkFlag(overwrite, 'overwrite'), remedy: '{ overwrite: true }' };
    await writeAtomically(path, how, (temporary) => writeFile(temporary, bytes));
  }

  toString(): string {
    return this.svg;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return '<xbatch.Figure; use save(), toPng() or svg>';
  }
}

displayAs(Figure, ({ svg }) => ({ 'image/svg+xml': svg }));
