import Zstd from 'numcodecs/zstd';

export interface ZstdTask {
  readonly source: Uint8Array;
  readonly level: number;
}

export default async function compress({ source, level }: ZstdTask): Promise<Uint8Array> {
  // numcodecs would take a negative level, which asks for speed, as the default.
  return Zstd.fromConfig({ id: 'zstd', level: Math.max(level, 1) }).encode(source);
}
