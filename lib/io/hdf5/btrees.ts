// Walks both versions of HDF5's B-trees from end to end.
import { UNDEFINED, bytesFor } from './reader.js';
import type { Cursor, Reader } from './reader.js';

/** Calls `visit` with the key and address of each leaf entry of a version 1 tree. */
export async function walkOldTree(
  reader: Reader,
  root: number,
  keyBytes: number,
  visit: (key: Cursor, address: number) => void,
): Promise<void> {
  const { addressBytes } = reader.geometry;
  const prefixBytes = 8 + 2 * addressBytes;
  const seen = new Set<number>();
  const walk = async (address: number, expectedLevel?: number): Promise<void> => {
    const prefix = await reader.signed('TREE', address, prefixBytes);
    const level = reader.limit(prefix.skip(1).uint(1), 'nesting', 'the depth of a tree');
    if (seen.has(address) || level !== (expectedLevel ?? level)) {
      throw reader.damaged('the nodes of a tree are out of order');
    }
    seen.add(address);
    const count = prefix.uint(2);
    const node = await reader.read(address + prefixBytes, count * (keyBytes + addressBytes));
    while (node.left > 0) {
      const [key, child] = [node.part(keyBytes), node.address()];
      if (level === 0) visit(key, child);
      else await walk(child, level - 1);
    }
  };
  await walk(root);
}

const NODE_OVERHEAD = 10;

/** For each depth, the bytes of a pointer to a child. They follow from how full a node can be. */
function pointerSizes(
  nodeBytes: number,
  recordBytes: number,
  depth: number,
  fixedBytes: number,
): number[] {
  const sizes = [0];
  let total = Math.floor((nodeBytes - NODE_OVERHEAD) / recordBytes);
  for (let level = 1; level <= depth; level++) {
    const size = fixedBytes + (level > 1 ? bytesFor(total) : 0);
    const most = Math.floor((nodeBytes - NODE_OVERHEAD - size) / (recordBytes + size));
    total = (most + 1) * total + most;
    sizes.push(size);
  }
  return sizes;
}

/** Calls `visit` with each record of a version 2 tree, in no particular order. */
export async function walkTree(
  reader: Reader,
  headerAddress: number,
  visit: (record: Cursor) => void,
): Promise<void> {
  const { addressBytes, lengthBytes } = reader.geometry;
  const header = await reader.checked('BTHD', headerAddress, 18 + addressBytes + lengthBytes);
  const [nodeBytes, recordBytes] = [header.skip(2).uint(4), header.uint(2)];
  const depth = reader.limit(header.uint(2), 'nesting', 'the depth of a tree');
  const [root, rootCount] = [header.skip(2).address(), header.uint(2)];
  if (recordBytes === 0) throw reader.damaged('a tree has empty records');
  const countBytes = bytesFor(Math.floor((nodeBytes - NODE_OVERHEAD) / recordBytes));
  const pointerBytes = pointerSizes(nodeBytes, recordBytes, depth, addressBytes + countBytes);
  const walk = async (address: number, count: number, level: number): Promise<void> => {
    const length = 6 + count * recordBytes + (count + 1) * pointerBytes[level];
    const node = (await reader.checked(level > 0 ? 'BTIN' : 'BTLF', address, length)).skip(2);
    for (let i = 0; i < count; i++) visit(node.part(recordBytes));
    while (node.left > 0) {
      const pointer = node.part(pointerBytes[level]);
      await walk(pointer.address(), pointer.uint(countBytes), level - 1);
    }
  };
  if (root !== UNDEFINED) await walk(root, rootCount, depth);
}
