import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

/** Where edgeq keeps what it has built for this user. Deleting it loses only time. */
export function cacheFolder(): string {
  const { EDGEQ_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (EDGEQ_CACHE_DIR) return resolve(EDGEQ_CACHE_DIR);
  if (XDG_CACHE_HOME) return resolve(XDG_CACHE_HOME, 'edgeq');
  if (process.platform === 'win32' && LOCALAPPDATA) return join(LOCALAPPDATA, 'edgeq');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'edgeq');
  return join(homedir(), '.cache', 'edgeq');
}
