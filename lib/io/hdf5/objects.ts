// Object headers: the list of messages that describes a group, dataset or named type.
import { FileError } from '../../base/index.js';
import { Cursor } from './reader.js';
import type { Reader } from './reader.js';

export const MESSAGES = {
  dataspace: 0x01,
  linkInfo: 0x02,
  datatype: 0x03,
  oldFill: 0x04,
  fill: 0x05,
  link: 0x06,
  externalFiles: 0x07,
  layout: 0x08,
  groupInfo: 0x0a,
  filters: 0x0b,
  attribute: 0x0c,
  continuation: 0x10,
  symbolTable: 0x11,
  attributeInfo: 0x15,
} as const;

export interface Message {
  readonly type: number;
  /** Whether the body only points at the real one. */
  readonly isShared: boolean;
  /** The creation order of an attribute, or 0 where it is not kept. */
  readonly order: number;
  readonly body: Buffer;
}

interface HeaderStart {
  readonly block: Cursor;
  readonly isOld: boolean;
  readonly keepsOrder: boolean;
}

async function readStart(reader: Reader, address: number): Promise<HeaderStart> {
  const prefix = await reader.peek(address, 40);
  if (prefix.bytes[0] === 1) {
    const block = await reader.read(address + 16, prefix.skip(8).uint(4));
    return { block, isOld: true, keepsOrder: false };
  }
  if (prefix.take(5).toString('latin1') !== 'OHDR\x02') {
    throw reader.damaged(`no object header at address ${address}`);
  }
  const flags = prefix.uint(1);
  const size = prefix.skip((flags & 0x20 ? 16 : 0) + (flags & 0x10 ? 4 : 0)).uint(1 << (flags & 3));
  const block = await reader.checked('OHDR', address, prefix.at + size);
  return { block: block.skip(prefix.at - 4), isOld: false, keepsOrder: (flags & 4) !== 0 };
}

/** The messages of the object at `address`. */
export async function readMessages(reader: Reader, address: number): Promise<Message[]> {
  const { block: first, isOld, keepsOrder } = await readStart(reader, address);
  const prefixBytes = isOld ? 8 : keepsOrder ? 6 : 4;
  const messages: Message[] = [];
  const blocks = [first];
  const seen = new Set<number>();
  for (const block of blocks) {
    while (block.left >= prefixBytes) {
      const [type, size, flags] = [block.uint(isOld ? 2 : 1), block.uint(2), block.uint(1)];
      const order = keepsOrder ? block.uint(2) : 0;
      const body = block.skip(isOld ? 3 : 0).part(size);
      if (type === MESSAGES.continuation) {
        const [next, length] = [body.address(), body.length()];
        if (seen.has(next)) throw reader.damaged('an object header continues in a loop');
        seen.add(next);
        blocks.push(
          await (isOld ? reader.read(next, length) : reader.checked('OCHK', next, length - 4)),
        );
      } else if (type !== 0) {
        messages.push({ type, isShared: (flags & 2) !== 0, order, body: body.bytes });
        reader.limit(messages.length, 'listLength', 'the number of messages of an object');
      }
    }
  }
  return messages;
}

/** Follows a pointer to the message of `type` in another object, such as a named datatype. */
export async function followShared(reader: Reader, pointer: Cursor, type: number): Promise<Cursor> {
  const [version, kind] = [pointer.version('a shared message', 1, 3), pointer.uint(1)];
  if (version === 3 && kind === 1) {
    const problem = 'it keeps a table of shared messages, which xbatch cannot read';
    throw new FileError(reader.source.file.name, `${problem}; rewrite it with h5repack`);
  }
  const address = pointer.skip(version === 1 ? 6 + reader.geometry.lengthBytes : 0).address();
  const target = (await readMessages(reader, address)).find((message) => message.type === type);
  if (!target || target.isShared) throw reader.damaged('a shared message is missing');
  return new Cursor(target.body, reader);
}

/** The body of the first message of `type`, if there is one. */
export async function findMessage(
  reader: Reader,
  messages: readonly Message[],
  type: number,
): Promise<Cursor | undefined> {
  const message = messages.find((candidate) => candidate.type === type);
  if (!message) return undefined;
  const body = new Cursor(message.body, reader);
  return message.isShared ? followShared(reader, body, type) : body;
}
