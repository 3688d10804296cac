import { expected, show as showValue } from '../base/index.js';
import { Labeled, isDataArray, isIndex, preview, showSizes } from '../labeled/index.js';
import type { Attrs, Variable, Variables } from '../labeled/index.js';
import { showType } from '../nd/index.js';
import { escape, tag } from './markup.js';
import { displayAs } from './notebook.js';

const cell = (markup: string): string =>
  tag('td', { style: 'text-align:left;vertical-align:top;padding:1px 12px 1px 0' }, markup);

function section(title: string, rows: readonly string[][], open: boolean): string {
  if (rows.length === 0) return '';
  const table = tag(
    'table',
    { style: 'margin-left:1.2em' },
    rows.map((row) => tag('tr', {}, row.map(cell).join(''))).join(''),
  );
  return tag(
    'details',
    { open: open ? 'open' : undefined },
    tag('summary', {}, `${title} (${rows.length})`) + table,
  );
}

function attributes(attrs: Attrs, open: boolean): string {
  const show = (value: unknown): string => (typeof value === 'string' ? value : showValue(value));
  return section(
    'Attributes',
    Object.entries(attrs).map(([key, value]) => [escape(key), escape(show(value))]),
    open,
  );
}

function variableRow(name: string, variable: Variable): string[] {
  return [
    tag(isIndex(variable, name) ? 'b' : 'span', {}, escape(name)),
    escape(`(${variable.dims.join(', ')})`),
    escape(showType(variable.type)),
    tag('code', {}, escape(preview(variable.data, 60))),
    attributes(variable.attrs, false),
  ];
}

const rowsOf = (variables: Variables): string[][] =>
  [...variables].map(([name, variable]) => variableRow(name, variable));

/** A DataArray or Dataset as an HTML fragment with folding sections. It computes nothing on lazy data. */
export function toHtml(object: Labeled): string {
  if (!(object instanceof Labeled)) throw expected('a DataArray or a Dataset', 'toHtml', object);
  const data = isDataArray(object)
    ? [variableRow(object.name ?? '', object.variable).slice(0, -1)]
    : rowsOf(object.dataVariables);
  const parts = [
    tag('div', {}, `${tag('b', {}, `xbatch.${object.kind}`)} ${escape(showSizes(object))}`),
    section('Coordinates', rowsOf(object.coordVariables), true),
    section('Data variables', data, true),
    attributes(object.attrs, Object.keys(object.attrs).length <= 10),
  ];
  return tag('div', { style: 'font:13px sans-serif;line-height:1.5' }, parts.join(''));
}

displayAs(Labeled, (object) => ({ 'text/html': toHtml(object), 'text/plain': String(object) }));
