// Replays an area of recorded xarray answers. test/conformance/README.md describes the format.
import { readFileSync } from 'node:fs';
import * as xb from 'xbatch';
import { expectRecorded } from './compare.js';
import { decodeInput, scramble } from './decode.js';

const isLabeled = (value) => value instanceof xb.DataArray || value instanceof xb.Dataset;

/** Whole numbers from 1 to a limit, seeded by a text. */
function seededSizes(text) {
  let state = 1;
  for (const character of text) state = (Math.imul(state, 31) + character.codePointAt(0)) >>> 0;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return 1 + ((state >>> 16) % Math.max(1, limit));
  };
}

function chunkRandomly(input, nextSize) {
  if (Array.isArray(input)) return input.map((item) => chunkRandomly(item, nextSize));
  if (!isLabeled(input)) return input;
  const sizes = Object.entries(input.sizes).map(([dim, size]) => [dim, nextSize(size)]);
  return input.chunk(Object.fromEntries(sizes));
}

async function computed(result) {
  if (isLabeled(result)) return result.compute();
  if (Array.isArray(result)) return Promise.all(result.map(computed));
  if (result?.constructor?.name !== 'Object') return result;
  const values = await computed(Object.values(result));
  return Object.fromEntries(Object.keys(result).map((key, i) => [key, values[i]]));
}

/** Each input is built afresh on first use, so that no case sees another's writes. */
function inputsFor(fixture, layOut, prepare = (input) => input) {
  const inputs = {};
  for (const [name, recorded] of Object.entries(fixture.inputs)) {
    let built;
    const get = () => (built ??= prepare(decodeInput(recorded, fixture.variables, layOut)));
    Object.defineProperty(inputs, name, { get });
  }
  return inputs;
}

async function check(run, wanted, fixture, options) {
  if (!wanted.raises) return expectRecorded(await run(), wanted, fixture.variables, options);
  const attempt = async () => run();
  await expect(attempt()).rejects.toBeInstanceOf(xb.XbatchError);
  if (options.raises instanceof RegExp) await expect(attempt()).rejects.toThrow(options.raises);
}

async function checkChunked([python, twin, options = {}], wanted, fixture) {
  const nextSize = seededSizes(python);
  const chunked = () => inputsFor(fixture, undefined, (input) => chunkRandomly(input, nextSize));
  const run = async () => computed(await twin(chunked(), xb));
  if (options.needsLoad) await expect(run()).rejects.toThrow(/load\(\)/);
  else await check(run, wanted, fixture, options);
}

/** Declares the tests for the cases of one area. */
export function replay(area, { cases }) {
  const fixture = JSON.parse(readFileSync(new URL(`../fixtures/${area}.json`, import.meta.url)));
  const rows = cases.map((row) => [row[0], row, fixture.results[row[0]]]);

  test(`${area}: the recording has exactly these cases`, () => {
    expect(Object.keys(fixture.results)).toEqual(cases.map(([python]) => python));
  });

  describe(`${area}, in memory`, () => {
    for (const [python, [, twin, options = {}], wanted] of rows) {
      test(python, async () => {
        expect(Boolean(wanted.raises)).toBe(Boolean(options.raises));
        for (const layOut of [undefined, scramble]) {
          await check(() => twin(inputsFor(fixture, layOut), xb), wanted, fixture, options);
        }
      });
    }
  });

  describe(`${area}, chunked`, () => {
    for (const [python, row, wanted] of rows)
      test(python, () => checkChunked(row, wanted, fixture));
  });
}
