import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { pythonEnv } from '../scripts/python-env.js';
import { chart } from './harness/chart.js';
import { describeMachine, measure } from './harness/measure.js';
import { comparison, table } from './harness/report.js';
import { loadWorkloads } from './harness/workloads.js';

const USAGE = `Usage: npm run bench -- [rows or workload names] [options]

  --json FILE      Write the results as JSON
  --chart FILE     Draw them as SVG
  --compare FILE   Compare with earlier JSON; exits with 1 on a regression
  --from FILE      Report earlier JSON and measure nothing
  --no-peers       Time only xbatch and the floor; needs no Python, and checks no answers
  --simd NAME      Run xbatch on this instruction set
  --threads N      Run xbatch on this many threads
  --seconds N      Stop repeating a contender after this long (default 2)
  --python PATH    Use this interpreter, and install nothing
  --list           List the workloads`;

const text = { type: 'string' };
const flag = { type: 'boolean' };
const { values: options, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    json: text,
    chart: text,
    compare: text,
    from: text,
    simd: text,
    threads: text,
    python: text,
    seconds: { ...text, default: '2' },
    'no-peers': flag,
    list: flag,
    help: flag,
  },
});

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

async function measureAll(workloads) {
  if (options.simd) process.env.XBATCH_SIMD = options.simd;
  if (options.threads) process.env.XBATCH_THREADS = options.threads;
  const python = options['no-peers']
    ? undefined
    : (options.python ?? pythonEnv(here('../.venv-bench'), here('requirements.txt')));
  const report = { format: 1, machine: await describeMachine(python), results: [] };
  for (const workload of workloads) {
    console.error(`${workload.row}. ${workload.title}`);
    report.results.push(await measure(workload, { python, seconds: Number(options.seconds) }));
    if (options.json) writeFileSync(options.json, `${JSON.stringify(report, null, 1)}\n`);
  }
  return report;
}

const workloads = await loadWorkloads(wanted);
if (options.help) console.log(USAGE);
else if (options.list)
  for (const { row, name, title } of workloads) console.log(`${row}\t${name}\t${title}`);
else {
  const earlier = options.compare && readJson(options.compare);
  const report = options.from ? readJson(options.from) : await measureAll(workloads);
  console.log(table(report));
  if (options.chart) writeFileSync(options.chart, chart(report));
  if (earlier) {
    const { text: changes, regressed } = comparison(earlier, report);
    console.log(`\n${changes}`);
    if (regressed) process.exitCode = 1;
  }
}
