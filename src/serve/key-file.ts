import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { MAX_KEY_LENGTH } from '../settings/limits';

const KEY_BYTES = 32;
/** Whoever records a handshake can try guesses against it at leisure. */
const MIN_STRONG_LENGTH = 20;

export const defaultKeyFile = (): string => join(homedir(), '.redpitaya-stream', 'key');

/** Reads the key, and first makes one if there is no file. */
export function readKey(file: string, warn: (message: string) => void): string {
  if (!existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    // Hexadecimal, so that a double click selects it whole.
    const fresh = randomBytes(KEY_BYTES).toString('hex');
    writeFileSync(file, `${fresh}\n`, { mode: 0o600, flag: 'wx', flush: true });
  }
  const stats = statSync(file);
  const text = stats.isFile() && stats.size <= 4 * MAX_KEY_LENGTH ? readFileSync(file, 'utf8').trim() : '';
  if (text === '' || text.length > MAX_KEY_LENGTH)
    throw new Error(
      `${file} must be a file with a key of 1 to ${MAX_KEY_LENGTH} characters. If it is missing, a key is made`,
    );
  if (text.length < MIN_STRONG_LENGTH)
    warn(`The key is short enough to be guessed. Delete ${file} to get a strong one.`);
  if (process.platform !== 'win32' && (stats.mode & 0o077) !== 0)
    warn(`Other users can read the key. Run: chmod 600 ${file}`);
  return text;
}
