import { expected, isPlainObject } from '../base/index.js';

/** Metadata, which xbatch carries along and writes to files. */
export type Attrs = Record<string, unknown>;

/** A shallow copy of `attrs`, once checked. */
export function checkAttrs(attrs: unknown, name = 'attrs'): Attrs | undefined {
  if (attrs === undefined) return undefined;
  if (!isPlainObject(attrs)) throw expected('an object', name, attrs);
  return { ...attrs };
}

/** Holds attrs and an encoding. Most results need neither, so each is made when first read. */
export abstract class Annotated {
  declare protected ownAttrs: Attrs | undefined;
  declare protected ownEncoding: Attrs | undefined;

  get attrs(): Attrs {
    return (this.ownAttrs ??= {});
  }

  set attrs(attrs: Attrs) {
    this.ownAttrs = checkAttrs(attrs);
  }

  /** How the data was, or is to be, stored in a file. */
  get encoding(): Attrs {
    return (this.ownEncoding ??= {});
  }

  set encoding(encoding: Attrs) {
    this.ownEncoding = checkAttrs(encoding, 'encoding');
  }
}
