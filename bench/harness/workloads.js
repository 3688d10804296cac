import { readdirSync } from 'node:fs';

const FOLDER = new URL('../workloads/', import.meta.url);

/**
 * The workloads that `wanted` names by row or name; all of them for none. Each file in workloads/
 * exports a list of them, as docs/performance.md describes.
 */
export async function loadWorkloads(wanted = []) {
  const all = [];
  for (const file of readdirSync(FOLDER).sort()) {
    const { default: list } = await import(new URL(file, FOLDER));
    all.push(
      ...list.map((workload) => ({ row: parseInt(file), params: {}, inputs: {}, ...workload })),
    );
  }
  const matches = (word) => (workload) => String(workload.row) === word || workload.name === word;
  const unknown = wanted.find((word) => !all.some(matches(word)));
  if (unknown) throw new Error(`No row or workload '${unknown}'; see --list`);
  return all.filter(
    (workload) => wanted.length === 0 || wanted.some((word) => matches(word)(workload)),
  );
}
