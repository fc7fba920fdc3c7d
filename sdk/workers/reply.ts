// A job's result or failure as plain data, since an error loses its hint between threads.
import { EdgeqError, type ErrorKind } from '../../codegen/errors.js';
import type { SomeTask, Tools } from './task.js';

export interface Request {
  readonly task: string;
  readonly input: unknown;
}

export interface Reply {
  readonly output?: unknown;
  readonly error?: { readonly message: string; readonly hint: string; readonly kind: ErrorKind };
}

export function failureReply({ message, hint, kind }: EdgeqError): Reply {
  return { error: { message, hint, kind } };
}

function unknownTask(name: string): EdgeqError {
  return new EdgeqError(
    `a worker has no task named ${name}`,
    'Install the same build of edgeq on every machine.',
    'environment',
  );
}

/** A request only names its task, so all that a worker can run is its own code. */
export async function replyTo(
  { task: name, input }: Request,
  tasks: readonly SomeTask[],
  tools: Tools,
): Promise<Reply> {
  const task = tasks.find((it) => it.name === name);
  if (!task) return failureReply(unknownTask(name));
  try {
    return { output: await task.run(input as never, tools) };
  } catch (error) {
    if (!(error instanceof EdgeqError)) throw error;
    return failureReply(error);
  }
}

export function outputOf<Output>({ output, error }: Reply): Output {
  if (error) throw new EdgeqError(error.message, error.hint, error.kind);
  return output as Output;
}
