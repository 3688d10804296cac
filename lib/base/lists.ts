/** The product of the numbers; 1 for none. */
export function product(numbers: readonly number[]): number {
  let result = 1;
  for (const number of numbers) result *= number;
  return result;
}

/** `[0, 1, ..., count - 1]`. */
export function upTo(count: number): number[] {
  const list: number[] = [];
  for (let i = 0; i < count; i++) list.push(i);
  return list;
}

/** Whether two lists hold the same items in the same order. */
export function sameList<T>(a: readonly T[], b: readonly T[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** The position in each axis of element number `flat`, counted in C order. */
export function unravel(flat: number, shape: readonly number[]): number[] {
  const position = shape.map(() => 0);
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    position[axis] = flat % shape[axis];
    flat = (flat - position[axis]) / shape[axis];
  }
  return position;
}

/** The inverse of {@link unravel}. */
export function ravel(position: readonly number[], shape: readonly number[]): number {
  let flat = 0;
  for (let axis = 0; axis < shape.length; axis++) flat = flat * shape[axis] + position[axis];
  return flat;
}
