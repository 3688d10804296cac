/** One thing in several forms, by MIME type. */
export type MimeBundle = Record<string, string>;

/** Lets Deno's Jupyter kernel and IJavascript show the objects of a class. */
export function displayAs<T extends object>(
  { prototype }: { prototype: T },
  bundle: (self: T) => MimeBundle,
): void {
  function value(this: T): MimeBundle {
    return bundle(this);
  }
  for (const hook of [Symbol.for('Jupyter.display'), '_toMime']) {
    Object.defineProperty(prototype, hook, { value, writable: true, configurable: true });
  }
}
