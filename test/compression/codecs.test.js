// The reference libraries, as numcodecs compiles them to WebAssembly, are the oracle here.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateSync } from 'node:zlib';
import { Blosc, LZ4, Zstd } from 'numcodecs';
import * as codec from '#internal/compression';
import { call, configureRuntime, runtimeInfo } from '#internal/nd';
import { ROOT, describeLive, runPython, scratchFolder } from '../support/resources.js';
import { mutate, samples, seeded } from './samples.js';

const { simd, simdTargets } = runtimeInfo();
afterAll(() => configureRuntime({ simd }));

const SIZES = [1, 13, 255, 1001, 20_003, 300_007];
const INPUTS = SIZES.flatMap((size) =>
  Object.entries(samples(size)).map(([kind, bytes]) => [`${kind} ${size}`, bytes]),
);
const same = (label, a, b) => expect([label, Buffer.compare(a, b)]).toEqual([label, 0]);

/** Decodes at an odd address between guard bytes, on every instruction set. */
async function expectDecodes(label, decode, packed, bytes) {
  for (const target of simdTargets) {
    configureRuntime({ simd: target });
    const memory = Buffer.alloc(bytes.length + 130, 0xa5);
    same(`${label} ${target}`, await decode(packed, memory.subarray(65, -65)), bytes);
    same(
      label,
      Buffer.concat([memory.subarray(0, 65), memory.subarray(-65)]),
      Buffer.alloc(130, 0xa5),
    );
  }
}

describe('decoding what the reference libraries wrote', () => {
  test.each([1, 3, 7, 16])('zstd at level %i', async (level) => {
    for (const [label, bytes] of INPUTS) {
      if (level === 16 && bytes.length > 1e5 && !/^(floats|near)/.test(label)) continue;
      await expectDecodes(label, codec.decodeZstd, await new Zstd(level).encode(bytes), bytes);
    }
  });

  test('zstd frames in a row, with a skippable one, of a size not known beforehand', async () => {
    const { floats, zeros } = samples(70_000);
    const skippable = Buffer.from('522a4d1803000000010203', 'hex');
    const packed = Buffer.concat([
      await new Zstd().encode(floats),
      skippable,
      await new Zstd().encode(zeros),
    ]);
    same('frames', await codec.decodeZstd(packed), Buffer.concat([floats, zeros]));
  });

  test('lz4', async () => {
    for (const [label, bytes] of INPUTS)
      await expectDecodes(label, codec.decodeLz4, await new LZ4().encode(bytes), bytes);
  });

  test.each(['blosclz', 'lz4', 'lz4hc', 'zlib', 'zstd'])('blosc with %s', async (cname) => {
    for (const [i, [label, bytes]] of INPUTS.entries()) {
      const packed = await new Blosc(
        i % 7 ? 3 : 0,
        cname,
        (i + Math.floor(i / 9)) % 3,
        i % 2 ? 0 : 4096,
      ).encode(bytes);
      await expectDecodes(label, codec.decodeBlosc, packed, bytes);
    }
  });
});

describe('the reference libraries decode what we write', () => {
  test('lz4, about as small as theirs', async () => {
    let [ours, theirs] = [0, 0];
    for (const [label, bytes] of INPUTS) {
      const packed = await codec.encodeLz4(bytes);
      same(label, await new LZ4().decode(packed), bytes);
      ours += packed.length;
      theirs += (await new LZ4().encode(bytes)).length;
    }
    expect(ours).toBeLessThan(1.05 * theirs);
  });

  test('zstd with a checksum, which is then checked', async () => {
    for (const [label, bytes] of INPUTS.filter(([name]) => name.startsWith('noise'))) {
      const packed = await codec.encodeZstd(bytes, 0, true);
      same(label, await new Zstd().decode(packed), bytes);
      same(label, await codec.decodeZstd(packed), bytes);
      packed[packed.length - 5] ^= 1;
      await expect(codec.decodeZstd(packed)).rejects.toThrow('zstd checksum');
    }
  });

  test.each(['lz4', 'zlib', 'zstd'])('blosc with %s', async (cname) => {
    for (const size of [1, 96, 1001, 600_040]) {
      for (const [i, itemSize] of [1, 2, 4, 8, 12, 4].entries()) {
        const bytes = samples(Math.min(size, 4096)).floats;
        const source = Buffer.alloc(size, bytes);
        const shuffle = ['bitshuffle', 'shuffle', 'bitshuffle', 'shuffle', 'shuffle', 'noshuffle'][
          i
        ];
        const packed = await codec.encodeBlosc(source, { cname, level: 3, shuffle, itemSize });
        same(`${size} ${itemSize}`, await new Blosc().decode(packed), source);
        expect(packed.length).toBeLessThanOrEqual(size > 1e5 ? size / 2 : size + 16);
      }
    }
  });
});

describeLive("against Python's numcodecs", () => {
  const folder = scratchFolder();
  test('every level, item size and shuffle decodes, and checksums agree', async () => {
    const inputs = Object.entries(samples(400_008, 5));
    for (const [kind, bytes] of inputs) writeFileSync(join(folder, `${kind}.raw`), bytes);
    const { packed, sums } = JSON.parse(
      runPython([join(ROOT, 'test/oracles/compression.py'), folder]),
    );
    const decoders = { zstd: codec.decodeZstd, lz4: codec.decodeLz4, blosc: codec.decodeBlosc };
    expect(packed.length).toBeGreaterThan(300);
    for (const [kind, id, file] of packed) {
      await expectDecodes(
        file,
        decoders[id],
        readFileSync(join(folder, file)),
        new Map(inputs).get(kind),
      );
    }
    for (const [kind, name, size, sum] of sums) {
      expect([
        kind,
        name,
        await codec.checksum(name, new Map(inputs).get(kind).subarray(0, size)),
      ]).toEqual([kind, name, sum]);
    }
  });
});

describe('damaged data', () => {
  test.each([
    ['zstd', () => new Zstd(5), codec.decodeZstd],
    ['lz4', () => new LZ4(), codec.decodeLz4],
    ['blosc blosclz', () => new Blosc(5, 'blosclz', 1, 512), codec.decodeBlosc],
    ['blosc zstd', () => new Blosc(5, 'zstd', 2, 1024), codec.decodeBlosc],
  ])(
    '%s gives an error or bytes, and writes nothing outside its output',
    async (_, reference, decode) => {
      const below = seeded(7);
      const outcomes = new Set();
      for (const bytes of Object.values(samples(3000))) {
        const packed = await reference().encode(bytes);
        const memory = Buffer.alloc(bytes.length + 128, 0xa5);
        for (let round = 0; round < 150; round++) {
          const decoding = decode(mutate(packed, below), memory.subarray(64, -64));
          outcomes.add(
            await decoding.then(
              ({ length }) => length,
              ({ name }) => name,
            ),
          );
        }
        same(
          'guards',
          Buffer.concat([memory.subarray(0, 64), memory.subarray(-64)]),
          Buffer.alloc(128, 0xa5),
        );
      }
      expect(outcomes.size).toBeGreaterThan(1);
      expect([3000, 'ArgumentError', 'FormatError']).toEqual(expect.arrayContaining([...outcomes]));
    },
  );

  test('more or fewer bytes than expected are refused', async () => {
    const bytes = new Uint8Array(5000);
    for (const size of [4999, 5001]) {
      const out = new Uint8Array(size);
      await expect(codec.decodeZstd(await new Zstd().encode(bytes), out)).rejects.toThrow(
        'than expected',
      );
      await expect(codec.decodeLz4(await new LZ4().encode(bytes), out)).rejects.toThrow(
        '5000 bytes where',
      );
      await expect(codec.decodeBlosc(await new Blosc().encode(bytes), out)).rejects.toThrow(
        '5000 bytes where',
      );
      await expect(codec.inflate('zlib', deflateSync(bytes), size)).rejects.toThrow(String(size));
    }
  });

  test('a claim of a terabyte is refused unread', async () => {
    const frame = Buffer.from('28b52ffde00000000000010000010000', 'hex');
    await expect(codec.decodeZstd(frame)).rejects.toThrow('the limit is');
  });

  test('the kernels check their arguments', () => {
    const bytes = new Uint8Array(16);
    expect(() => codec.unshuffle(bytes, bytes, 4)).toThrow('overlap');
    expect(() => codec.unshuffle(bytes, new Uint8Array(15), 4)).toThrow('same length');
    expect(() => codec.reverseItems(bytes, bytes, 3)).toThrow('whole items');
    expect(() => codec.decompressInto('zstd', new Uint8Array(0), new Uint8Array(0))).toThrow(
      'damaged',
    );
    expect(() => call('widenHalves', [new Uint16Array(3), new Float32Array(2)])).toThrow('out');
  });
});

describe.each(simdTargets)('shuffles on %s', (target) => {
  beforeAll(() => configureRuntime({ simd: target }));

  function plainShuffle(bytes, width, bits) {
    const count = Math.floor(bytes.length / width);
    const out = Buffer.from(bytes);
    if (bits && count % 8 !== 0) return out;
    out.fill(0, 0, count * width);
    for (let i = 0; i < count; i++) {
      for (let bit = 0; bit < 8 * width; bit++) {
        const to = bits ? bit * count + i : ((bit >> 3) * count + i) * 8 + (bit % 8);
        out[to >> 3] |= ((bytes[i * width + (bit >> 3)] >> (bit % 8)) & 1) << (to % 8);
      }
    }
    return out;
  }

  test.each([1, 2, 3, 4, 8, 16])('items of %i bytes match a plain loop', (width) => {
    for (const size of [0, 1, 15 * width, 16 * width + 1, 136 * width, 1003]) {
      const bytes = samples(size + 1).noise.subarray(1);
      for (const bits of [false, true]) {
        const [out, back] = [0, 1].map(() => new Uint8Array(size + 3).subarray(3));
        codec.shuffle(bytes, out, width, bits);
        same(`${size} ${bits}`, out, plainShuffle(bytes, width, bits));
        codec.unshuffle(out, back, width, bits);
        same(`${size} ${bits} back`, back, bytes);
      }
    }
  });

  test.each([2, 4, 8])('byte order of %i-byte items', (width) => {
    const bytes = samples(width * 131 + 1).noise.subarray(1);
    const wanted = Buffer.from(bytes)[`swap${8 * width}`]();
    codec.reverseItems(bytes, bytes, width);
    same('in place', bytes, wanted);
  });
});

test('checksums give their published check values, and a CRC continues', async () => {
  const digits = Buffer.from('123456789');
  expect(await codec.checksum('crc32c', digits)).toBe(0xe3069283);
  expect(await codec.checksum('xxhash64', new Uint8Array(0))).toBe(0x51d8e999);
  const { noise } = samples(100_003);
  expect(await codec.checksum('adler32', noise)).toBe(
    deflateSync(noise).subarray(-4).readUInt32BE(),
  );
  const first = await codec.checksum('crc32', noise.subarray(0, 777));
  expect(await codec.checksum('crc32', noise.subarray(777), first)).toBe(crc32(noise));
});

test('every float16 widens to its value, and narrows back', () => {
  const halves = new Uint16Array(65536).map((_, i) => i);
  const wanted = Float32Array.from(halves, (half) => {
    const [exponent, fraction] = [(half >> 10) & 31, (half & 1023) / 1024];
    const special = fraction ? NaN : Infinity;
    const size =
      exponent === 31
        ? special
        : (fraction + Math.sign(exponent)) * 2 ** (Math.max(exponent, 1) - 15);
    return half >> 15 ? -size : size;
  });
  const [floats, back] = [new Float32Array(65536), new Uint16Array(65536)];
  call('widenHalves', [halves, floats]);
  call('narrowToHalves', [floats, back]);
  const isWrong = (half) =>
    !Object.is(floats[half], wanted[half]) || (back[half] !== half && !Number.isNaN(wanted[half]));
  expect([...halves.filter(isWrong)]).toEqual([]);
});
