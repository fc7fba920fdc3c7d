import { readFileSync } from 'node:fs';

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url), 'utf8');

const [input, middle, output] = [0, 1, 2].map((id) => ({
  id,
  name: `tensor${id}`,
  type: 'int8',
  shape: [4],
  quantization: { scale: 1, zeroPoint: 0 },
}));
const port = (tensor) => ({ name: tensor.name, tensor, declaredType: 'int8' });
const nodes = [
  { op: 'lookup', layer: 0, inputs: [input], output: middle },
  { op: 'lookup', layer: 1, inputs: [middle], output },
];

/** fixtures/toy.c as a `Generated`. `defect` is a C statement to run at the end of its last layer. */
export function toy(defect = '') {
  return {
    name: 'toy',
    source: `#define TOY_DEFECT ${defect}\n${fixture('toy.c')}`,
    header: fixture('toy.h'),
    graph: { nodes, inputs: [port(input)], outputs: [port(output)] },
    arenaBytes: 16,
    layers: nodes.map((node) => ({ node, kernel: 'toy', constantBytes: 0, liveBytes: 8 })),
    calls: nodes.map((node) => ({
      layerIndex: node.layer,
      shown: { tensor: node.output, start: 0, bytes: 4 },
    })),
  };
}

/** A reference executor for the toy, from reset state. */
export function toyEvaluator() {
  let runs = 0;
  return ([codes]) => {
    const inverted = codes.map((code) => ~code);
    const result = inverted.map((code) => code + runs);
    runs += 1;
    const tensors = new Map([codes, inverted, result].entries());
    return { outputs: [result], tensors };
  };
}

export const SAMPLES = Uint8Array.of(0, 1, 2, 3, 10, 20, 30, 40);
export const OUTPUTS = Uint8Array.of(255, 254, 253, 252, 246, 236, 226, 216);
