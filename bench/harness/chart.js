import { verdicts } from './report.js';

const [LEFT, WIDTH, TOP, LINE] = [470, 400, 56, 18];
const TICKS = [0.5, 1, 3, 10, 30, 100, 300, 1000, 3000];

const escape = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

/** One bar for each target: how many times faster xbatch is, on a logarithmic scale. */
export function chart({ results }) {
  const bars = results.flatMap((result) =>
    verdicts(result).map((verdict) => ({ ...result, ...verdict })),
  );
  const [low, high] = [TICKS[0], Math.max(TICKS.at(-1), ...bars.map(({ ratio }) => ratio))];
  const x = (ratio) =>
    Math.round(LEFT + (WIDTH * Math.log(Math.max(low, ratio) / low)) / Math.log(high / low));
  const bottom = TOP + bars.length * LINE;
  const grid = TICKS.map(
    (tick) =>
      `<path d="M${x(tick)} ${TOP - 4}V${bottom}" stroke="${tick === 1 ? '#555' : '#e2e2e2'}"/>` +
      `<text x="${x(tick)}" y="${TOP - 10}" text-anchor="middle">${tick}×</text>`,
  );
  const rows = bars.map(({ row, title, peer, ratio, target, state }, i) => {
    const y = TOP + i * LINE;
    const [from, to] = [x(1), x(ratio)].sort((a, b) => a - b);
    return (
      `<text x="${LEFT - 8}" y="${y + 12}" text-anchor="end">${row}. ${escape(title)} / ${peer}</text>` +
      `<rect x="${from}" y="${y + 3}" width="${to - from}" height="12" fill="${state.startsWith('met') ? '#2a78b5' : '#e08a2e'}"/>` +
      `<path d="M${x(target)} ${y + 1}v16" stroke="#000" stroke-width="2"/>` +
      `<text x="${Math.max(to, x(target)) + 5}" y="${y + 13}">${Number(ratio.toPrecision(2))}</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${LEFT + WIDTH + 50}" height="${bottom + 12}" font-family="sans-serif" font-size="11">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    '<text x="12" y="20" font-size="13">Times faster than the fastest peer. A black mark is the target; an orange bar misses it.</text>',
    ...grid,
    ...rows,
    '</svg>\n',
  ].join('\n');
}
