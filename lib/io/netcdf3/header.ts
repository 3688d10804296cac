// Parses the header of a classic, 64-bit offset or CDF-5 file.
import { FileError, setOwn } from '../../base/index.js';
import { DTYPES } from '../../nd/index.js';
import type { DType } from '../../nd/index.js';
import { attributeNumbers, swapFew, viewBytes } from '../files/elements.js';
import { cutShort, readBytes } from '../files/source.js';
import type { ByteSource, FileRef } from '../files/source.js';
import { attributeText, decodeText, trimEnd } from '../files/text.js';
import { FILE_LIMITS } from '../limits.js';
import type { RawAttrs } from '../raw.js';
import { TAGS, TYPES, padToFour } from './format.js';
import type { StoredType, Version } from './format.js';

export interface Attributes {
  readonly attrs: RawAttrs;
  readonly attrTypes: Record<string, DType>;
}

export interface HeaderVariable extends Attributes {
  readonly name: string;
  readonly dimIds: readonly number[];
  readonly type: StoredType;
  readonly begin: number;
}

export interface Header extends Attributes {
  readonly version: Version;
  /** Undefined where a streaming writer left it open. */
  readonly records: number | undefined;
  /** The unlimited dim has size 0. */
  readonly dims: readonly { name: string; size: number }[];
  readonly variables: readonly HeaderVariable[];
  readonly byteLength: number;
}

const FIRST_READ_BYTES = 32 * 1024;

/** Thrown to ask for a longer start of the file. */
class NeedsBytes {
  constructor(readonly count: number) {}
}

/** The error for a header that breaks the format's rules. */
export function damagedHeader(file: FileRef, problem: string): FileError {
  return new FileError(file.name, `damaged NetCDF-3 header: ${problem}`);
}

class HeaderParser {
  private at = 4;
  private readonly version: Version;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: FileRef,
  ) {
    this.version = bytes[3] as Version;
  }

  parse(): Header {
    const { version } = this;
    const isStreamed = this.take(version === 5 ? 8 : 4).every((byte) => byte === 0xff);
    if (!isStreamed) this.at = 4;
    const records = isStreamed ? undefined : this.count();
    const dims = this.list('dims', () => ({ name: this.name(), size: this.count() }));
    const attributes = this.attributes();
    const variables = this.list('variables', () => this.variable(dims.length));
    return { version, records, dims, ...attributes, variables, byteLength: this.at };
  }

  private take(length: number): Buffer {
    const start = this.at;
    this.at += padToFour(length);
    if (this.at > this.bytes.length) throw new NeedsBytes(this.at);
    return this.bytes.subarray(start, start + length);
  }

  private integer(wide: boolean): number {
    const value = wide ? Number(this.take(8).readBigUInt64BE()) : this.take(4).readUInt32BE();
    if (!Number.isSafeInteger(value)) throw damagedHeader(this.file, 'a size is beyond 2^53');
    return value;
  }

  private count(): number {
    return this.integer(this.version === 5);
  }

  private name(): string {
    return decodeText(trimEnd(this.take(this.count())));
  }

  private type(): StoredType {
    const code = this.integer(false);
    if (!TYPES[code - 1]) throw damagedHeader(this.file, `unknown type ${code}`);
    return TYPES[code - 1];
  }

  private list<T>(kind: keyof typeof TAGS, item: () => T): T[] {
    const [tag, length] = [this.integer(false), this.count()];
    if (tag !== TAGS[kind] && (tag !== 0 || length !== 0)) {
      throw damagedHeader(this.file, `no list of ${kind} where one belongs`);
    }
    if (length > FILE_LIMITS.listLength) {
      throw damagedHeader(this.file, `${length} ${kind}; the limit is ${FILE_LIMITS.listLength}`);
    }
    return Array.from({ length }, item);
  }

  private attributes(): Attributes {
    const result: Attributes = { attrs: {}, attrTypes: {} };
    this.list('attributes', () => {
      const [name, type, count] = [this.name(), this.type(), this.count()];
      if (type === 'S1')
        return setOwn<unknown>(result.attrs, name, attributeText(this.take(count)));
      const size = DTYPES[type].bytes;
      const stored = this.take(count * size);
      if (count > FILE_LIMITS.attributeLength) {
        throw damagedHeader(this.file, `the attribute '${name}' has ${count} values`);
      }
      const values = viewBytes(swapFew(new Uint8Array(stored), size), type);
      setOwn(result.attrs, name, attributeNumbers(values));
      setOwn(result.attrTypes, name, type);
    });
    return result;
  }

  private variable(dimCount: number): HeaderVariable {
    const [name, rank] = [this.name(), this.count()];
    if (rank > FILE_LIMITS.dims) {
      throw damagedHeader(
        this.file,
        `'${name}' has ${rank} dims; the limit is ${FILE_LIMITS.dims}`,
      );
    }
    const dimIds = Array.from({ length: rank }, () => this.count());
    if (dimIds.some((id) => id >= dimCount)) {
      throw damagedHeader(this.file, `'${name}' has a dim that the file does not define`);
    }
    const [attributes, type] = [this.attributes(), this.type()];
    // The stored size saturates at 4 GB, so it is worked out from the shape instead.
    this.take(this.version === 5 ? 8 : 4);
    return { name, dimIds, ...attributes, type, begin: this.integer(this.version !== 1) };
  }
}

/** Reads the header, whose length is known only once it is parsed. */
export async function readHeader(source: ByteSource): Promise<Header> {
  const { file } = source;
  for (let length = FIRST_READ_BYTES; ;) {
    const bytes = await readBytes(source, 0, Math.min(length, file.size));
    try {
      return new HeaderParser(bytes, file).parse();
    } catch (thrown) {
      if (!(thrown instanceof NeedsBytes)) throw thrown;
      if (thrown.count > file.size) throw cutShort(file, thrown.count);
      if (thrown.count > FILE_LIMITS.headerBytes) {
        throw damagedHeader(
          file,
          `it is longer than the limit of ${FILE_LIMITS.headerBytes} bytes`,
        );
      }
      length = Math.min(FILE_LIMITS.headerBytes, 4 * thrown.count);
    }
  }
}
