import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

export const isPythonPeer = (name) => existsSync(here(`../peers/${name}.py`));

/** One library on one workload, in a process of its own, so that its memory can be told apart. */
export class Contender {
  times = [];
  #child;
  #replies;

  constructor(name, python) {
    this.name = name;
    // Settings that work round old OpenBLAS builds would slow current peers.
    const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
    const [command, ...args] = isPythonPeer(name)
      ? [python, here('worker.py')]
      : [process.execPath, here('worker.js')];
    this.#child = spawn(command, [...args, name], { env, stdio: ['pipe', 2, 2, 'pipe'] });
    this.#replies = createInterface({ input: this.#child.stdio[3] })[Symbol.asyncIterator]();
  }

  async ask(request) {
    this.#child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value, done } = await this.#replies.next();
    if (done) throw new Error(`${this.name} failed during '${request.step}'`);
    return JSON.parse(value);
  }

  close() {
    this.#child.kill();
  }
}
