// The attributes by which one variable names others.

/** The variables that these name take the units and calendar of the time that names them. */
export const BOUNDS_KEYS = ['bounds', 'climatology'] as const;

/** With `decodeCoords: 'all'`, the variables that these name become coordinates. */
export const RELATED_KEYS = [
  'bounds',
  'grid_mapping',
  'climatology',
  'geometry',
  'node_coordinates',
  'node_count',
  'part_node_count',
  'interior_ring',
  'cell_measures',
  'formula_terms',
] as const;

export function wordsOf(text: unknown): string[] {
  return typeof text === 'string' ? text.split(/\s+/).filter(Boolean) : [];
}

/** The variables that a related attribute names, as in 'area: cell_area' or 'crs: x y'. */
export function relatedNames(key: string, text: unknown): string[] {
  const words = wordsOf(wordsOf(text).join(' ').replace(/ ?:/g, ': '));
  const labels = words.filter((word) => word.endsWith(':'));
  if (key === 'grid_mapping' && labels.length > 0) return labels.map((word) => word.slice(0, -1));
  return words.filter((word) => !word.endsWith(':'));
}
