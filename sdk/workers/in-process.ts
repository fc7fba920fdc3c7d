import { breathe, type Task, type Tools, type Workers } from './task.js';

/** One job at a time, on the calling thread. */
export function inProcess(tools: Tools): Workers {
  let latest: Promise<unknown> = Promise.resolve();

  function inTurn<Input, Output>(task: Task<Input, Output>, input: Input): Promise<Output> {
    const output = latest.then(() => task.run(input, tools));
    latest = output.then(breathe, breathe);
    return output;
  }

  return {
    async run(task, inputs, onDone) {
      const outputs = [];
      for (const input of inputs) {
        outputs.push(await inTurn(task, input));
        await onDone?.();
      }
      return outputs;
    },
    runAmongOthers: inTurn,
    close: async () => {},
  };
}
