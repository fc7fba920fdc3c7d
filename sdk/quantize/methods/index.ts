import type { MethodInfo } from '../job.js';
import type { Setting } from '../settings.js';
import { METHODS } from './for-graphs.js';
import { TEXT_METHODS } from './for-text.js';

export { METHODS, TEXT_METHODS };

export const ALL_METHODS: readonly MethodInfo[] = [...METHODS, ...TEXT_METHODS];

export function hasSetting(name: string | undefined, setting: Setting): boolean {
  return ALL_METHODS.some((method) => method.name === name && method.settings.includes(setting));
}
