import type { FileHandle } from 'node:fs/promises';
import { writeAt } from '../../files/output.js';

/** Hands out the addresses of a file that only grows. */
export class Space {
  file!: FileHandle;

  constructor(public end: number) {}

  reserve(size: number): number {
    this.end += size;
    return this.end - size;
  }

  /** Takes its address at once, before anything is awaited. */
  async append(bytes: Uint8Array): Promise<number> {
    const address = this.reserve(bytes.length);
    await writeAt(this.file, bytes, address);
    return address;
  }
}
