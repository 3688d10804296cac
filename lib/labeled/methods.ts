type Implementations<T> = {
  [K in keyof T]?: T[K] extends (...args: infer A) => unknown
    ? (self: T, ...args: A) => unknown
    : never;
};

/**
 * Installs functions as methods; each gets the object as its first argument. Declare their types
 * by merging into the class: `declare module './labeled.js' { interface Labeled { ... } }`.
 */
export function defineMethods<T extends object>(
  { prototype }: { prototype: T },
  methods: Implementations<NoInfer<T>>,
): void {
  for (const [name, method] of Object.entries(methods)) {
    const run = method as (...args: unknown[]) => unknown;
    const { [name]: value } = {
      [name](this: T, ...args: unknown[]): unknown {
        return run(this, ...args);
      },
    };
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
}

/** The same for read-only properties. */
export function defineGetters<T extends object>(
  { prototype }: { prototype: T },
  getters: { [K in keyof NoInfer<T>]?: (self: T) => unknown },
): void {
  for (const [name, getter] of Object.entries(getters)) {
    Object.defineProperty(prototype, name, {
      get(this: T) {
        return (getter as (self: T) => unknown)(this);
      },
      configurable: true,
    });
  }
}
