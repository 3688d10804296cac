// Writes down which variables are coordinates, since files have no such notion of their own.
import { warn } from '../../base/index.js';
import type { RawAttrs } from '../raw.js';
import { RELATED_KEYS, relatedNames, wordsOf } from './related.js';
import type { Request } from './request.js';

function relatedAttrs(
  { encoding }: Request,
  has: (name: string) => boolean,
): Record<string, string> {
  const keys = RELATED_KEYS.filter(
    (key) => typeof encoding[key] === 'string' && relatedNames(key, encoding[key]).every(has),
  );
  return Object.fromEntries(keys.map((key) => [key, encoding[key] as string]));
}

/** The attributes that name other variables: those of each variable, and those of the dataset. */
export function encodeCoordinates(
  requests: ReadonlyMap<string, Request>,
  coordNames: ReadonlySet<string>,
  datasetAttrs: RawAttrs,
): { byVariable: Map<string, RawAttrs>; attrs: RawAttrs } {
  const dimsOf = (name: string): readonly string[] => requests.get(name)!.variable.dims;
  const dims = new Set([...requests.keys()].flatMap(dimsOf));
  const unlisted = new Set([...coordNames].filter((name) => !dims.has(name)).sort());
  for (const name of [...unlisted].filter((candidate) => /\s/.test(candidate))) {
    warn(
      `The coordinate '${name}' has a space in its name, so it will read back as a data variable`,
    );
    unlisted.delete(name);
  }
  const byVariable = new Map<string, RawAttrs>();
  for (const [name, request] of requests) {
    const related = relatedAttrs(request, (other) => requests.has(other));
    byVariable.set(name, related);
    for (const key in related)
      for (const other of relatedNames(key, related[key])) unlisted.delete(other);
  }
  const auxiliary = [...unlisted];
  for (const [name, { encoding, attrs, variable }] of requests) {
    let names = wordsOf(attrs.coordinates);
    if (attrs.coordinates === undefined && encoding.coordinates !== null) {
      const fits = (other: string): boolean =>
        !coordNames.has(name) && dimsOf(other).every((dim) => variable.dims.includes(dim));
      const kept = wordsOf(encoding.coordinates).filter((other) => coordNames.has(other));
      names = kept.length > 0 ? kept : auxiliary.filter(fits);
      if (names.length > 0) byVariable.get(name)!.coordinates = names.join(' ');
    }
    for (const other of names) unlisted.delete(other);
  }
  const listed = new Set([...wordsOf(datasetAttrs.coordinates), ...unlisted]);
  const attrs = {
    ...datasetAttrs,
    ...(unlisted.size > 0 && { coordinates: [...listed].join(' ') }),
  };
  return { byVariable, attrs };
}
