import { crc32, deflateSync } from 'node:zlib';

function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4, 'latin1');
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), data.length + 8);
  return bytes;
}

/**
 * A palette PNG in which colour 0 is transparent. Each row of `scanlines` is a zero, which means
 * no filter, and then `width` palette numbers.
 */
export function palettePng(
  scanlines: Uint8Array,
  width: number,
  palette: readonly number[][],
): Buffer {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width);
  header.writeUInt32BE(scanlines.length / (width + 1), 4);
  // 8 bits a pixel, indexed colour.
  header.set([8, 3], 8);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    chunk('IHDR', header),
    chunk('PLTE', Uint8Array.from(palette.flat())),
    chunk('tRNS', Uint8Array.of(0)),
    chunk('IDAT', deflateSync(scanlines, { level: 4 })),
    chunk('IEND', new Uint8Array()),
  ]);
}
