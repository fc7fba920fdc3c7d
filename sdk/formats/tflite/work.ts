import { checkLimit, Totals } from '../limits.js';
import type { FileGraph, FileModel, FileTensor } from './read.js';
import { damaged } from './table.js';

/** Charges each pass through a graph before it is made. A loop pays for each of its turns. */
export class Work {
  private readonly model: FileModel;
  private readonly totals = new Totals();
  private readonly counted = new Set<FileTensor>();

  constructor(model: FileModel, main: FileGraph) {
    if (main.inputs.length === 0 || main.outputs.length === 0) {
      throw damaged('it lacks inputs or outputs');
    }
    this.model = model;
    this.count(main);
  }

  /** Gives a subgraph for one more pass. `depth` counts it and those that it lies within. */
  enter(index: number, inputCount: number, depth: number): FileGraph {
    const graph = this.model.subgraph(index);
    this.totals.add('operators in a model', 1);
    this.count(graph);
    checkLimit('subgraphs within each other', depth);
    if (graph.inputs.length !== inputCount) throw damaged(`subgraph ${index} takes other inputs`);
    return graph;
  }

  private count(graph: FileGraph): void {
    const { totals, counted } = this;
    totals.add('operators in a model', graph.operators.length);
    for (const { inputs, outputs } of [graph, ...graph.operators]) {
      totals.add('operands in a model', inputs.length + outputs.length);
      for (const tensor of [...inputs, ...outputs]) {
        if (!tensor || counted.has(tensor)) continue;
        counted.add(tensor);
        totals.add('bytes of stored constants', tensor.data.length);
      }
    }
  }
}
