/**
 * `xbatch/plot`: SVG and PNG plots. Importing it also gives arrays an HTML view in notebooks.
 * @module xbatch/plot
 */
export { Figure } from './figure.js';
export type { PngOptions, SaveOptions } from './figure.js';
export { toHtml } from './html.js';
export type { PlotOptions } from './options.js';
export { plot } from './plot.js';
