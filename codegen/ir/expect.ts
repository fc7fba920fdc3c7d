import { EdgeqError } from '../errors.js';

export function expect(condition: boolean, problem: string): void {
  if (!condition) throw new EdgeqError(problem, 'The model is inconsistent. Export it again.');
}
