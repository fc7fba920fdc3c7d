import { EdgeqError } from '../../codegen/errors.js';
import { flagOf } from './check-settings.js';
import type { MethodSettings, Setting } from './settings.js';

/** For settings that the method has, but that another choice leaves with nothing to do. */
export function refuseIdle(settings: MethodSettings, idle: readonly Setting[], when: string): void {
  const given = idle.find((key) => settings[key] !== undefined);
  if (given) throw new EdgeqError(`${flagOf(given)} has no effect ${when}`, 'Leave it out.');
}
