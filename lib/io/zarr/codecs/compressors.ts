// Codecs that see only bytes: compressors, checksums and the byte shuffle.
import { decodeBlosc, encodeBlosc } from '../../compression/blosc.js';
import type { BloscSettings } from '../../compression/blosc.js';
import {
  FormatError,
  MAX_UNSIZED_BYTES,
  allocateBytes,
  bufferOf,
  checkDecodedSize,
} from '../../compression/bytes.js';
import { checksum } from '../../compression/checksum.js';
import type { ChecksumKind } from '../../compression/checksum.js';
import { deflate, inflate } from '../../compression/deflate.js';
import { decodeLz4, encodeLz4 } from '../../compression/lz4.js';
import { shuffle, unshuffle } from '../../compression/shuffle.js';
import { encodeZstd } from '../../compression/zstd-encoder.js';
import { decodeZstd } from '../../compression/zstd.js';
import { runKernels } from '../../files/tasks.js';
import { choiceField, integerField } from '../metadata/fields.js';
import type { JsonObject } from '../metadata/json.js';
import type { StepMaker } from './step.js';

export const BLOSC_SHUFFLES = ['noshuffle', 'shuffle', 'bitshuffle'] as const;

/** Reads version 3's form, and numcodecs', where `shuffle` is a number and -1 goes by item size. */
export function bloscSettings(configuration: JsonObject, bytes: number): BloscSettings {
  const { cname = 'lz4', clevel = 5, shuffle = 1, typesize } = configuration;
  const itemSize = integerField(typesize ?? (bytes || 1), 'typesize', 1);
  const number = shuffle === -1 ? (itemSize === 1 ? 2 : 1) : shuffle;
  return {
    cname: choiceField(cname, 'cname', ['lz4', 'lz4hc', 'blosclz', 'zstd', 'zlib']),
    level: integerField(clevel, 'clevel', 0, 9),
    shuffle: choiceField(
      typeof number === 'number' ? BLOSC_SHUFFLES[number] : number,
      'shuffle',
      BLOSC_SHUFFLES,
    ),
    itemSize,
  };
}

const blosc: StepMaker = (configuration, input) => ({
  decode: (bytes, room) => decodeBlosc(bytes, room.take()),
  encode: (bytes) => encodeBlosc(bytes, bloscSettings(configuration, input.bytes)),
});

const zstd: StepMaker = ({ level = 0, checksum = false }) => ({
  decode: (bytes, room) => decodeZstd(bytes, room.take()),
  encode: (bytes) =>
    encodeZstd(bytes, integerField(level, 'level', -131072, 22), checksum === true),
});

const lz4: StepMaker = () => ({
  decode: (bytes, room) => decodeLz4(bytes, room.take()),
  encode: encodeLz4,
});

function deflating(wrapper: 'zlib' | 'gzip'): StepMaker {
  return ({ level = 1 }) => ({
    decode: (bytes, { size }) => inflate(wrapper, bytes, size, size ?? MAX_UNSIZED_BYTES),
    encode: (bytes) => deflate(wrapper, bytes, integerField(level, 'level', -1, 9)),
  });
}

function checking(kind: ChecksumKind, usualPlace: 'start' | 'end'): StepMaker {
  return ({ location }) => {
    const atStart = choiceField(location ?? usualPlace, 'location', ['start', 'end']) === 'start';
    return {
      encodedSize: (size) => size + 4,
      async decode(bytes) {
        const payload = atStart ? bytes.subarray(4) : bytes.subarray(0, -4);
        const stored =
          bytes.length < 4 ? -1 : bufferOf(bytes).readUInt32LE(atStart ? 0 : payload.length);
        if (stored === (await checksum(kind, payload))) return payload;
        throw new FormatError(`it is damaged: its ${kind} checksum does not match`);
      },
      async encode(bytes) {
        const sum = Buffer.alloc(4);
        sum.writeUInt32LE(await checksum(kind, bytes));
        return Buffer.concat(atStart ? [sum, bytes] : [bytes, sum]);
      },
    };
  };
}

const shuffling: StepMaker = ({ elementsize }, input) => {
  // netCDF-C writes 0 for the size of an item.
  const itemSize = integerField(elementsize ?? 0, 'elementsize', 0) || input.bytes || 1;
  const run = async (
    kernel: typeof shuffle,
    bytes: Uint8Array,
    out = allocateBytes(bytes.length),
  ): Promise<Uint8Array> => {
    checkDecodedSize(bytes.length, out.length);
    await runKernels(bytes.length, () => kernel(bytes, out, itemSize));
    return out;
  };
  return {
    encodedSize: (size) => size,
    decode: (bytes, room) => run(unshuffle, bytes, room.take()),
    encode: (bytes) => run(shuffle, bytes),
  };
};

export const COMPRESSORS: ReadonlyMap<string, StepMaker> = new Map(
  Object.entries({
    blosc,
    zstd,
    lz4,
    gzip: deflating('gzip'),
    zlib: deflating('zlib'),
    crc32c: checking('crc32c', 'end'),
    crc32: checking('crc32', 'start'),
    adler32: checking('adler32', 'start'),
    fletcher32: checking('fletcher32', 'end'),
    shuffle: shuffling,
  }),
);
