const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

/** Makes any text safe inside SVG or HTML. Characters that XML forbids become spaces. */
export function escape(text: unknown): string {
  return String(text)
    .replace(/[&<>"']/g, (character) => ENTITIES[character])
    .replace(/(?![\n\t])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, ' ');
}

/** A pixel position, short enough to keep the file small. */
export function pixel(value: number): number {
  return Math.round(Math.max(-1e6, Math.min(1e6, value)) * 10) / 10;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

/** An element. Attribute values are escaped; `inner` is markup. */
export function tag(name: string, attributes: Attributes = {}, inner = ''): string {
  const listed = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${escape(typeof value === 'number' ? pixel(value) : value)}"`);
  return `<${name}${listed.join('')}>${inner}</${name}>`;
}

export function text(content: string, x: number, y: number, attributes: Attributes = {}): string {
  return tag('text', { x, y, ...attributes }, escape(content));
}

/** Text that reads upwards, centred on a point. */
export function upright(content: string, x: number, y: number): string {
  return text(content, x, y, {
    'text-anchor': 'middle',
    transform: `rotate(-90 ${pixel(x)} ${pixel(y)})`,
  });
}
