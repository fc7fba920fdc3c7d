// What each thread of a pool runs.
import { Piscina } from 'piscina';
import { TASKS } from './quantize/tasks.js';
import { type Reply, type Request, replyTo } from './workers/reply.js';
import type { ThreadOptions } from './workers/threads.js';
import { openTools } from './workers/tools.js';

const options: ThreadOptions = Piscina.workerData;
const tools = await openTools(options);

export default function answer(request: Request): Promise<Reply> {
  return replyTo(request, TASKS, tools);
}
