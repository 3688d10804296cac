// Writes a small ONNX model by hand, so that no model file need be downloaded. The field numbers
// are those of onnx.proto.

function varint(number) {
  const bytes = [];
  for (; number >= 128; number = Math.floor(number / 128)) bytes.push((number % 128) + 128);
  return [...bytes, number];
}

const integer = (field, value) => [...varint(field * 8), ...varint(value)];
const message = (field, ...parts) => [
  ...varint(field * 8 + 2),
  ...varint(parts.flat().length),
  ...parts.flat(),
];
const text = (field, value) => message(field, [...Buffer.from(value)]);

const FLOAT32 = 1;
const ATTRIBUTE = { int: 2, string: 3, ints: 7 };

function attribute([name, value]) {
  if (typeof value === 'string')
    return message(5, text(1, name), text(4, value), integer(20, ATTRIBUTE.string));
  if (typeof value === 'number')
    return message(5, text(1, name), integer(3, value), integer(20, ATTRIBUTE.int));
  return message(
    5,
    text(1, name),
    ...value.map((item) => integer(8, item)),
    integer(20, ATTRIBUTE.ints),
  );
}

function node({ op, inputs, output, ...attributes }) {
  return message(
    1,
    ...inputs.map((name) => text(1, name)),
    text(2, output),
    text(4, op),
    ...Object.entries(attributes).map(attribute),
  );
}

function weight([name, { shape, values }]) {
  const raw = [...new Uint8Array(Float32Array.from(values).buffer)];
  return message(
    5,
    ...shape.map((size) => integer(1, size)),
    integer(2, FLOAT32),
    text(8, name),
    message(9, raw),
  );
}

/** A size given as a string is free. */
function port(field, [name, shape]) {
  const dims = shape.map((size) =>
    message(1, typeof size === 'string' ? text(2, size) : integer(1, size)),
  );
  return message(
    field,
    text(1, name),
    message(2, message(1, integer(1, FLOAT32), message(2, ...dims))),
  );
}

/** The bytes of a float32 model. `inputs` and `outputs` give a shape for each name. */
export function onnxBytes({ inputs, outputs, nodes, weights = {} }) {
  const graph = [
    ...nodes.map(node),
    text(2, 'model'),
    ...Object.entries(weights).map(weight),
    ...Object.entries(inputs).map((entry) => port(11, entry)),
    ...Object.entries(outputs).map((entry) => port(12, entry)),
  ];
  return Uint8Array.from([
    ...integer(1, 8),
    ...message(7, ...graph),
    ...message(8, integer(2, 17)),
  ]);
}
