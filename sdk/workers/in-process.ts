import { breathe, type Task, type Tools, type Workers } from './task.js';

/** One job at a time, on the calling thread. */
export function inProcess(tools: Tools): Workers {
  return {
    async run<Input, Output>(
      task: Task<Input, Output>,
      inputs: readonly Input[],
      onDone?: () => unknown,
    ): Promise<Output[]> {
      const outputs: Output[] = [];
      for (const input of inputs) {
        outputs.push(await task.run(input, tools));
        await onDone?.();
        await breathe();
      }
      return outputs;
    },
    close: async () => {},
  };
}
