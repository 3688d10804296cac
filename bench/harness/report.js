// Beyond the spread, a median must move by this much to count as a change.
const NOISE = 0.1;

const digits = (number) => Number(number.toPrecision(number >= 10 ? 3 : 2)).toLocaleString('en-US');
const duration = (ms) => (ms < 0.5 ? `${digits(ms * 1000)} µs` : `${digits(ms)} ms`);
const timing = ({ ms, spread, runs }) =>
  `${duration(ms)} ${runs > 1 ? `±${Math.round(spread * 50)}%` : '(1 run)'}`;

function markdown(header, rows) {
  const widths = header.map((title, i) =>
    Math.max(3, title.length, ...rows.map((row) => row[i].length)),
  );
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  return [header, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

/** For each target that was measured: the fastest of its peers, the ratio, and whether it is met. */
export function verdicts({ targets, timings }) {
  const { xbatch, floor } = timings;
  return targets
    .filter(({ peers }) => peers.every((peer) => peer in timings))
    .map((target) => {
      const [peer] = target.peers.toSorted((a, b) => timings[a].ms - timings[b].ms);
      const ratio = timings[peer].ms / xbatch.ms;
      const atFloor = target.orFloor !== undefined && floor.ms / xbatch.ms >= target.orFloor;
      const fits = xbatch.megabytes <= (target.megabytes ?? Infinity);
      const state = !fits
        ? 'missed (memory)'
        : ratio >= target.ratio
          ? 'met'
          : atFloor
            ? 'met (floor)'
            : 'missed';
      return { peer, ratio, target: target.ratio, state };
    });
}

export function table({ machine, results }) {
  const rows = results.flatMap((result) => {
    const { xbatch, floor } = result.timings;
    const ours = [
      String(result.row),
      result.title,
      timing(xbatch),
      floor ? duration(floor.ms) : '',
    ];
    const judged = verdicts(result).map(({ peer, ratio, target, state }) => {
      const theirs = result.timings[peer];
      return [
        `${peer} ${timing(theirs)}`,
        `${digits(ratio)}×`,
        `${target}× ${state}`,
        `${xbatch.megabytes} / ${theirs.megabytes}`,
      ];
    });
    if (judged.length === 0) judged.push(['', '', '', String(xbatch.megabytes)]);
    return judged.map((cells, i) => [...ours.map((cell) => (i === 0 ? cell : '')), ...cells]);
  });
  const { cpu, cores, simd, threads, versions } = machine;
  return [
    markdown(
      ['Row', 'Work', 'xbatch', 'Floor', 'Fastest peer', 'Ratio', 'Target', 'Peak MB'],
      rows,
    ),
    '',
    `${cpu}, ${cores} cores; xbatch on ${simd} with ${threads} threads.`,
    `${Object.entries(versions)
      .map((entry) => entry.join(' '))
      .join(', ')}.`,
  ].join('\n');
}

/** How xbatch's own times moved between two reports. */
export function comparison(earlier, later) {
  if (earlier.format !== 1) throw new Error(`Cannot read results of format ${earlier.format}`);
  const rows = later.results.flatMap(({ name, title, timings: { xbatch: now } }) => {
    const before = earlier.results.find((result) => result.name === name)?.timings.xbatch;
    if (!before) return [];
    const [change, limit] = [now.ms / before.ms, 1 + NOISE + Math.max(before.spread, now.spread)];
    const verdict = change > limit ? 'REGRESSION' : change < 1 / limit ? 'faster' : '';
    return [[title, timing(before), timing(now), `${digits(change)}×`, verdict]];
  });
  return {
    text: markdown(['Work', 'Before', 'Now', 'Time', 'Verdict'], rows),
    regressed: rows.some((row) => row.includes('REGRESSION')),
  };
}
