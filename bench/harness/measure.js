import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Contender } from './contender.js';
import { CACHE, inputFile, readFloats } from './inputs.js';

const [MIN_ROUNDS, MAX_ROUNDS] = [3, 9];
const [WARM_UP_MS, SAMPLE_MS] = [400, 80];
// A contender that has used this much gets no more runs, even short of the least.
const SLOW_SECONDS = 6;
// Lets the last contender's threads stop spinning before the next one starts.
const SETTLE_MS = 40;

const PYTHON_PEERS = [
  'numpy',
  'scipy',
  'xarray',
  'xbatcher',
  'bottleneck',
  'numbagg',
  'flox',
  'dask',
  'zarr',
  'netCDF4',
  'torch',
];
const NODE_PEERS = ['ndarray-ops', '@tensorflow/tfjs', 'numpy-ts'];

export async function describeMachine(python) {
  const { runtimeInfo } = await import('xbatch/nd');
  const { simd, threads } = runtimeInfo();
  const versionIn = (folder) =>
    JSON.parse(readFileSync(new URL(`../../${folder}/package.json`, import.meta.url))).version;
  const versions = { xbatch: versionIn('.'), node: process.versions.node };
  if (python) {
    const script = 'import sys, importlib.metadata as m; print(*map(m.version, sys.argv[1:]))';
    const found = execFileSync(python, ['-c', script, ...PYTHON_PEERS], { encoding: 'utf8' })
      .trim()
      .split(' ');
    PYTHON_PEERS.forEach((name, i) => (versions[name] = found[i]));
    for (const name of NODE_PEERS) versions[name] = versionIn(`node_modules/${name}`);
  }
  return { cpu: cpus()[0].model, cores: cpus().length, simd, threads, versions };
}

async function answerOf(contender) {
  const path = join(CACHE, `answer-${process.pid}.f64`);
  await contender.ask({ step: 'answer', path });
  const values = readFloats(path, Float64Array);
  rmSync(path);
  return values;
}

/** Throws unless the answers agree, element by element. */
export function checkAgreement(ours, theirs, peer, tolerance = 1e-5) {
  if (ours.length === 0 || ours.length !== theirs.length) {
    throw new Error(`xbatch gave ${ours.length} values and ${peer} gave ${theirs.length}`);
  }
  for (let i = 0; i < ours.length; i++) {
    const [a, b] = [ours[i], theirs[i]];
    if (Object.is(a, b) || Math.abs(a - b) <= tolerance * Math.max(1, Math.abs(a))) continue;
    throw new Error(`At element ${i} xbatch gave ${a} and ${peer} gave ${b}`);
  }
}

function summarise({ times, megabytes }) {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share) => {
    const place = share * (sorted.length - 1);
    return (sorted[Math.floor(place)] + sorted[Math.ceil(place)]) / 2;
  };
  const short = (number) => Number(number.toPrecision(4));
  return {
    ms: short(at(0.5)),
    spread: short((at(0.75) - at(0.25)) / at(0.5)),
    runs: times.length,
    megabytes: Math.round(megabytes),
  };
}

/** Warms up compilers and caches, and finds how many calls fill one sample. */
async function warmUp(contender) {
  contender.repeat = 1;
  for (let spent = 0; spent < WARM_UP_MS;) {
    const { ms } = await contender.ask({ step: 'time', repeat: contender.repeat });
    spent += ms * contender.repeat;
    contender.repeat = Math.ceil(SAMPLE_MS / ms);
  }
}

async function timeInTurns(contenders, seconds) {
  for (const contender of contenders) await warmUp(contender);
  const spent = ({ times, repeat }) => (times.reduce((a, b) => a + b, 0) * repeat) / 1000;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    for (const contender of contenders) {
      if (spent(contender) > (round < MIN_ROUNDS ? SLOW_SECONDS : seconds)) continue;
      await pause(SETTLE_MS);
      const { ms, megabytes } = await contender.ask({ step: 'time', repeat: contender.repeat });
      contender.times.push(ms);
      contender.megabytes = megabytes;
    }
  }
}

/** Times xbatch, the floor and the peers of one workload in turns, and checks their answers. */
export async function measure(workload, { python, seconds }) {
  const { row, name, title, task = name, params, targets, tolerance } = workload;
  mkdirSync(CACHE, { recursive: true });
  await workload.setUp?.(python);
  const inputs = Object.fromEntries(
    Object.entries(workload.inputs).map(([key, spec]) => [key, inputFile(spec)]),
  );
  const peers = python ? [...new Set(targets.flatMap((target) => target.peers))] : [];
  const contenders = ['xbatch', ...(workload.floor ? ['floor'] : []), ...peers].map(
    (who) => new Contender(who, python),
  );
  try {
    for (const contender of contenders)
      await contender.ask({ step: 'prepare', workload: name, task, inputs, params });
    await timeInTurns(contenders, seconds);
    // After the timing, so that copies of the answers do not count as peak memory.
    const ours = peers.length > 0 && (await answerOf(contenders[0]));
    for (const peer of contenders.filter((contender) => peers.includes(contender.name))) {
      checkAgreement(ours, await answerOf(peer), peer.name, tolerance);
    }
  } finally {
    for (const contender of contenders) contender.close();
  }
  const timings = Object.fromEntries(
    contenders.map((contender) => [contender.name, summarise(contender)]),
  );
  return { row, name, title, targets, timings };
}
