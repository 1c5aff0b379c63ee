// A fault ends the worker thread and all that it knew. What the next one must know is left in a small file.
import { createHash } from 'node:crypto';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { showAddress, type Address } from '../settings/address';
import type { ServerSettings } from './stream-plan';

/** How this process last lost a server. */
export interface LastContact {
  /** Unix milliseconds. */
  at: number;
  /** How often in a row the other end has ended the connection. */
  dismissals: number;
  /** The settings of a stream of ours that may still be running. */
  leftRunning?: ServerSettings;
}

/** Each try to reopen renews the note, so an older one is from a session that has been closed. */
const STALE_MS = 30_000;

function fileOf(address: Address): string {
  const name = createHash('sha256').update(showAddress(address)).digest('hex').slice(0, 16);
  return join(tmpdir(), `redpitaya-stream-${process.pid}-${name}.json`);
}

export function recallContact(address: Address): LastContact | undefined {
  try {
    const file = fileOf(address);
    if (Date.now() - statSync(file).mtimeMs > STALE_MS) return undefined;
    return JSON.parse(readFileSync(file, 'utf8')) as LastContact;
  } catch {
    return undefined;
  }
}

/** Without `contact`, removes the note. */
export function noteContact(address: Address, contact?: LastContact): void {
  try {
    rmSync(fileOf(address), { force: true });
    if (contact) writeFileSync(fileOf(address), JSON.stringify(contact), { flag: 'wx', mode: 0o600 });
  } catch {
    // The next opening then acts as a first one does.
  }
}
