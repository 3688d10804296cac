import { XbatchError } from '../../base/index.js';

/** Code that a plan refers to by name. Every process that runs the plan must define the same names. */
export class Registry<T> {
  private readonly entries = new Map<string, T>();

  constructor(private readonly what: string) {}

  define(name: string, entry: T): void {
    if (this.entries.has(name)) throw new XbatchError(`The ${this.what} '${name}' already exists`);
    this.entries.set(name, entry);
  }

  get(name: string): T {
    const entry = this.entries.get(name);
    if (entry === undefined) throw new XbatchError(`There is no ${this.what} named '${name}'`);
    return entry;
  }
}
