// `Workers` whose jobs go through Redis.
import type { Task, Workers } from '../task.js';
import { Connection } from './connection.js';
import { Dispatcher } from './dispatcher.js';
import { RollCall } from './roll-call.js';
import { Round } from './round.js';
import type { QueueSettings } from './settings.js';

/** Fails now, before any long work, unless Redis answers and a worker serves it. */
export async function onQueue(
  settings: QueueSettings,
  onProgress?: (message: string) => void,
): Promise<Workers> {
  const connection = await Connection.open(settings, onProgress);
  const rollCall = new RollCall(connection.redis, settings, onProgress);
  const dispatcher = new Dispatcher(connection.redis, settings);
  const close = (): Promise<void> => connection.close(() => dispatcher.clear());
  try {
    await connection.watch(rollCall.awaitFirstWorker());
  } catch (error) {
    await close();
    throw error;
  }
  function run<Input, Output>(
    task: Task<Input, Output>,
    inputs: readonly Input[],
    onDone?: () => unknown,
  ): Promise<Output[]> {
    const round = new Round<Output>({ dispatcher, rollCall, onProgress }, task.name, inputs);
    return connection.watch(round.run(onDone));
  }
  return { run, runAmongOthers: async (task, input) => (await run(task, [input]))[0], close };
}
