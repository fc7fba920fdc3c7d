import type { Node } from '../ir/graph.js';
import { describeWithWidths } from '../ir/print.js';
import { hasUnusedRows } from '../ir/sequences.js';
import { bytesOf } from '../ir/tensor.js';
import type { ChosenKernel } from '../kernels/catalogue.js';
import type { MemoryPlan } from '../memory/plan.js';
import { largest } from '../numbers.js';
import { isSlice, type Operand, type Slice, type Stage, type Step } from '../program/program.js';
import type { Constants } from './constants.js';
import { wrapItems } from './literals.js';
import type { Runtime } from './runtime.js';

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line.replace(/^(?=.)/gm, '  '));
}

function commentOn(node: Node): string {
  return `/* layer ${node.layer}: ${node.op === 'reshape' ? 'copy' : describeWithWidths(node)} */`;
}

/** The arena operands of a step, in the order of the kernel's arguments. */
function slicesOf(step: Step): Slice[] {
  return [...step.inputs.filter(isSlice), step.output];
}

/** Writes the body of the run function, and defines what each call needs on its first use. */
export class Statements {
  readonly constantBytes = new Map<Node, number>();
  private readonly name: string;
  private readonly plan: MemoryPlan;
  private readonly runtime: Runtime;
  private readonly constants: Constants;
  private readonly openings = new Map<ChosenKernel, string>();

  constructor(name: string, plan: MemoryPlan, runtime: Runtime, constants: Constants) {
    this.name = name;
    this.plan = plan;
    this.runtime = runtime;
    this.constants = constants;
  }

  forStage(stage: Stage): string {
    const lines = stage.length === 1 ? this.single(stage[0]) : this.loop(stage);
    return indent(lines).join('\n');
  }

  private single(step: Step): string[] {
    const call = this.call(step, (slice) => String(this.plan.offsetOf(slice)));
    return [commentOn(step.node), ...call];
  }

  /** Calls that differ only in their addresses share a case, and a table gives the addresses. */
  private loop(stage: Stage): string[] {
    const caseNumbers = new Map<string, number>();
    const cases: string[] = [];
    const width = 1 + largest(stage.map((step) => slicesOf(step).length));
    const rows = stage.map((step) => {
      const slices = slicesOf(step);
      const call = this.call(step, (slice) => `call[${1 + slices.indexOf(slice)}]`);
      const key = call.join('\n');
      if (!caseNumbers.has(key)) {
        const comment = step.shown ? commentOn(step.node) : `/* for layer ${step.node.layer} */`;
        cases.push(`case ${caseNumbers.size}: ${comment}`, ...indent([...call, 'break;']));
        caseNumbers.set(key, caseNumbers.size);
      }
      const row = [caseNumbers.get(key), ...slices.map((slice) => this.plan.offsetOf(slice))];
      return `{${row.join(', ')}}`;
    });
    const type = this.plan.arenaBytes > 0xffff ? 'uint32_t' : 'uint16_t';
    const table = [
      `static const ${type} calls[${rows.length}][${width}] = {`,
      wrapItems(rows, ' '),
      '};',
    ];
    return [
      '/* In parts. A row of the table is a case, then its operands in the arena. */',
      `for (int32_t part = 0; part < ${rows.length}; part++) {`,
      ...indent([
        ...table,
        `const ${type} *call = calls[part];`,
        'switch (call[0]) {',
        ...cases,
        '}',
      ]),
      '}',
    ];
  }

  private call(step: Step, offsetText: (slice: Slice) => string): string[] {
    const bytesBefore = this.constants.bytes;
    const address = (operand: Operand): string =>
      isSlice(operand)
        ? `memory + ${offsetText(operand)}`
        : this.constantInput(step, operand.constant);
    const operands = [...step.inputs, step.output].map(address);
    if (step.scratch) operands.push(`memory + ${this.plan.offsetOf(step.scratch)}`);
    const lines = [`${this.opening(step)}, ${operands.join(', ')});`];
    if (step.shown && hasUnusedRows(step.node)) {
      const [rows] = step.node.output.shape;
      const list = [operands[0], address(step.output), rows, step.shown.bytes / rows];
      lines.push(`${this.name.toUpperCase()}_CLEAR_ROWS(${list.join(', ')});`);
    }
    if (step.shown) {
      const hook = `${this.name.toUpperCase()}_AFTER_LAYER`;
      lines.push(`${hook}(${step.node.layer}, ${address(step.output)}, ${step.shown.bytes});`);
    }
    const counted = this.constantBytes.get(step.node) ?? 0;
    this.constantBytes.set(step.node, counted + this.constants.bytes - bytesBefore);
    return lines;
  }

  /** Such as `kws_conv(&kws_layer0`. */
  private opening({ kernel, node }: Step): string {
    const known = this.openings.get(kernel);
    if (known) return known;
    const { entry, layerType } = this.runtime.instantiate(kernel);
    const parameters = this.constants.struct(`layer${node.layer}`, layerType, kernel.parameters);
    const opening = `${entry}(&${parameters}`;
    this.openings.set(kernel, opening);
    return opening;
  }

  private constantInput(step: Step, data: ArrayBufferView): string {
    const padded = new Int8Array(data.byteLength + (step.kernel.overreadBytes ?? 0));
    padded.set(bytesOf(data));
    return this.constants.array(`layer${step.node.layer}_operand`, padded);
  }
}
