// Constants that are too many to be quick to compile as text, in a file that the assembler includes.
import { createHash } from 'node:crypto';
import { matrixBytes } from '../ir/code-matrix.js';
import type { Graph } from '../ir/graph.js';
import { bytesOf, type TensorData } from '../ir/tensor.js';
import { roundUp, sum } from '../numbers.js';

const MOST_BYTES_AS_TEXT = 8 * 2 ** 20;
const CACHE_LINE = 64;

export function weightsFileName(name: string): string {
  return `${name}.weights.bin`;
}

export function needsWeightsFile({ nodes }: Graph): boolean {
  const sizes = nodes.map((node) => ('matrix' in node ? matrixBytes(node.matrix) : 0));
  return sum(sizes) > MOST_BYTES_AS_TEXT;
}

export class WeightsFile {
  /** One after another, they are the file. */
  readonly pieces: Uint8Array[] = [];
  private readonly name: string;
  private readonly hash = createHash('sha256');
  private bytes = 0;

  constructor(name: string) {
    this.name = name;
  }

  /** Gives a C expression for the array. `digest` stands for its contents. */
  add(data: TensorData, type: string, digest: string): string {
    const start = this.bytes;
    this.bytes += roundUp(data.byteLength, CACHE_LINE);
    this.pieces.push(bytesOf(data), new Uint8Array(this.bytes - start - data.byteLength));
    this.hash.update(digest);
    return `(const ${type} *)(const void *)(${this.name}_weights + ${start})`;
  }

  /** The digest makes the C change with the weights, so that build caches notice. */
  declaration(): string {
    const { name, bytes } = this;
    const prefix = name.toUpperCase();
    return `/* The weights are little-endian, and their digest is ${this.hash.digest('hex').slice(0, 32)}.
 * The assembler looks for their file in the current folder and on the -I paths. */
#ifndef ${prefix}_WEIGHTS_FILE
#define ${prefix}_WEIGHTS_FILE "${weightsFileName(name)}"
#endif
#if defined(${prefix}_WEIGHTS_SECTION)
#define ${prefix}_WEIGHTS_HOME ${prefix}_WEIGHTS_SECTION ",\\"a\\""
#elif defined(__APPLE__)
#define ${prefix}_WEIGHTS_HOME "__TEXT,__const"
#elif defined(_WIN32)
#define ${prefix}_WEIGHTS_HOME ".rdata,\\"dr\\""
#else
#define ${prefix}_WEIGHTS_HOME ".rodata"
#endif
__asm__(".section " ${prefix}_WEIGHTS_HOME "\\n"
        ".balign ${CACHE_LINE}\\n"
        "${name}_weights:\\n"
        ".incbin \\"" ${prefix}_WEIGHTS_FILE "\\"\\n"
        ".if . - ${name}_weights != ${bytes}\\n"
        ".error \\"the weights file is not the one that was generated with this C\\"\\n"
        ".endif\\n"
        ".text\\n");
extern const int8_t ${name}_weights[] __asm__("${name}_weights");`;
  }
}
