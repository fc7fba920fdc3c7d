// Writes the samples of the current format version. A sample that has been released never changes.
import { existsSync, writeFileSync } from 'node:fs';
import { type Graph, isFilterNode, type Node } from '../../../../codegen/ir/graph.js';
import { writeEq } from '../../../../sdk/formats/eq/file.js';
import { FORMAT_VERSION } from '../../../../sdk/formats/eq/versions.js';
import { importTflite } from '../../../../sdk/formats/tflite/import.js';
import { sequenceEvaluator } from '../../../../sdk/reference/executor.js';
import { buildCases, drawCases } from '../../../support/cases.js';
import { ALL_FAMILIES } from '../../../support/families.js';
import { drawSamples, packSamples } from '../../../support/samples.js';
import { tokenGraph, tokenSamples } from '../../../support/token-cases.js';
import { ABOUTS, samplePath } from './samples.js';

function featuresOf({ nodes, states, inputs }: Graph): string[] {
  return [
    ...nodes.map((node) => ('kind' in node ? `${node.op} ${node.kind}` : node.op)),
    ...states.map(() => 'state'),
    ...inputs.map(({ declaredType }) => declaredType),
  ];
}

/** The smallest case for each feature. */
function chooseCases() {
  const sized = drawCases(ALL_FAMILIES, 1).map((each) => {
    const { bytes } = buildCases([each]);
    const graph = importTflite(bytes);
    const size = bytes.length + 8 * packSamples(drawSamples(graph, 1).slice(0, 1)).length;
    return { each, features: featuresOf(graph), size };
  });
  const covered = new Set<string>();
  const chosen = sized
    .filter(({ each }) => !each.isDegenerate)
    .sort((first, second) => first.size - second.size)
    .filter(({ features }) => {
      const before = covered.size;
      for (const feature of features) covered.add(feature);
      return covered.size > before;
    });
  return chosen.map(({ each }) => each);
}

/** As edgeq's own quantizer makes layers. */
function narrowed(node: Node): Node {
  if (!isFilterNode(node) || node.op === 'dense') return node;
  const rescales = node.requantize.rescales.map((rescale) => ({ ...rescale, roundsOnce: true }));
  const weights = node.weights.map((row) => row.map((weight) => weight & ~15));
  return { ...node, weights, weightBits: 4, requantize: { ...node.requantize, rescales } };
}

/** No importer leaves such a node, so a file may not have one. */
function withoutConstantNodes(graph: Graph): Graph {
  const nodes = graph.nodes.filter(({ inputs }) => inputs.some(({ constant }) => !constant));
  const outputs = graph.outputs.filter(({ tensor }) => nodes.some((it) => it.output === tensor));
  return { ...graph, nodes, outputs };
}

function writeSample(kind: keyof typeof ABOUTS, graph: Graph, samples): void {
  const results = samples.map(sequenceEvaluator(graph)).map(({ outputs }) => outputs);
  const files = {
    eq: writeEq({ graph, about: ABOUTS[kind] }),
    'in.bin': packSamples(samples),
    'out.bin': packSamples(results),
  };
  for (const [ending, bytes] of Object.entries(files)) {
    const path = samplePath(FORMAT_VERSION, kind + ending);
    if (!existsSync(path)) writeFileSync(path, bytes);
  }
}

const imported = importTflite(buildCases(chooseCases()).bytes);
const layers = { ...imported, nodes: imported.nodes.map(narrowed) };
writeSample('', layers, drawSamples(layers, 1).slice(0, 3));
const tokens = withoutConstantNodes(tokenGraph(1, 4));
writeSample('tokens.', tokens, tokenSamples(tokens, 1).slice(0, 3));
