import type { ExecuteOptions } from '../runner-image.js';

/** Is told of each straight-line block of code as the emulator enters it. */
export interface BlockVisitor {
  visit(address: number, instructions: number): void;
}

/** The options that make a run under QEMU report its blocks. */
export type Tracing = Omit<ExecuteOptions, 'timeLimitMs'>;

const RECORD_BYTES = 8;

/** Reads the records of harness/trace_plugin.c, built at `pluginPath`. */
export function traceByPlugin(pluginPath: string, visitor: BlockVisitor): Tracing {
  let rest: Buffer = Buffer.alloc(0);
  return {
    // QEMU reads a doubled comma as part of the value.
    emulatorFlags: ['-plugin', `file=${pluginPath.replaceAll(',', ',,')}`],
    onExtraStream(chunk: Buffer): void {
      const data = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
      const view = new DataView(data.buffer, data.byteOffset, data.length);
      const end = data.length - (data.length % RECORD_BYTES);
      for (let at = 0; at < end; at += RECORD_BYTES) {
        visitor.visit(view.getUint32(at, true), view.getUint32(at + 4, true));
      }
      rest = data.subarray(end);
    },
  };
}

interface LoggedBlock {
  readonly address: number;
  readonly instructions: number;
}

/** How many instructions a block has, given the address on each line of its listing. */
export type InstructionCounter = (listing: readonly number[]) => number;

/**
 * Reads QEMU's debug log, which every QEMU can write. It lists a block's instructions once, and then
 * has a line `Trace 0: HOST_ADDRESS [BASE/ADDRESS/FLAGS/FLAGS]` for every entry.
 */
export function traceByLog(count: InstructionCounter, visitor: BlockVisitor): Tracing {
  const blocks = new Map<string, LoggedBlock>();
  // Held back for a line, since QEMU may log a block and then turn to other work before running it.
  let announced: LoggedBlock | undefined;
  let listing: number[] = [];
  let rest = '';

  function readLine(line: string): void {
    if (line.startsWith('IN:')) listing = [];
    if (line.startsWith('0x')) listing.push(Number.parseInt(line, 16));
    if (line.startsWith('Stopped execution')) announced = undefined;
    if (!line.startsWith('Trace')) return;
    if (announced) visitor.visit(announced.address, announced.instructions);
    let block = blocks.get(line);
    if (!block || listing.length > 0) {
      const address = Number.parseInt(line.split('/')[1], 16);
      block = { address, instructions: listing.length > 0 ? count(listing) : 0 };
      blocks.set(line, block);
      listing = [];
    }
    announced = block;
  }

  return {
    emulatorFlags: ['-d', 'in_asm,exec,nochain'],
    onErrorStream(chunk: Buffer): void {
      const lines = (rest + chunk.toString('latin1')).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) readLine(line);
    },
  };
}
