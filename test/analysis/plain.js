// Statistics of a list of numbers, written as plainly as possible.

export const present = (values) => values.filter((x) => !Number.isNaN(x));

const sum = (values) => values.reduce((total, x) => total + x, 0);
const mean = (values) => sum(values) / values.length;

function variance(values, ddof = 0) {
  if (values.length <= ddof) return NaN;
  const center = mean(values);
  return sum(values.map((x) => (x - center) ** 2)) / (values.length - ddof);
}

function median(values) {
  if (values.length === 0 || values.some(Number.isNaN)) return NaN;
  const sorted = Float64Array.from(values).sort();
  return (sorted[(values.length - 1) >> 1] + sorted[values.length >> 1]) / 2;
}

export const STATISTICS = {
  sum,
  prod: (values) => values.reduce((total, x) => total * x, 1),
  mean,
  var: variance,
  std: (values, ddof) => Math.sqrt(variance(values, ddof)),
  min: (values) => (values.length > 0 ? Math.min(...values) : NaN),
  max: (values) => (values.length > 0 ? Math.max(...values) : NaN),
  count: (values) => values.length,
  first: (values) => values[0] ?? NaN,
  last: (values) => values.at(-1) ?? NaN,
  median,
};
