// A worker thread's way into the TypeScript sources, for tests and benchmarks.
import { register } from 'tsx/esm/api';

register();
const { default: answer } = await import('../sdk/worker-thread.ts');

export default answer;
