import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readSync, unlinkSync, watch } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { toError } from '../../settings/errors';
import type { RegisterBlock } from '../board';
import { BoardFault, checkFourInputs, gatewareMissing, LOAD_COMMAND } from '../fault';
import { findDevices, findLoader, looksLikeRedPitaya, readEeprom } from './discovery';

export const SCRIPT_TIMEOUT_MS = 20_000;
const APPEAR_TIMEOUT_MS = 4000;
export const LOOK_EVERY_MS = 100;
/** The devices of another program's load appear up to a second after its script has ended. */
export const QUIET_MS = 1500;
const LOG_FILE = 'tmp/update_fpga.txt';
const SHOWN_BYTES = 400;

/** The streaming gateware's devices. Throws if it is not loaded. */
export function findGateware(root: string): Record<RegisterBlock, string> {
  const devices = findDevices(root);
  if (devices) return devices;
  if (looksLikeRedPitaya(root)) throw gatewareMissing();
  throw new BoardFault(
    'not-a-red-pitaya',
    "This computer is not a Red Pitaya. Run Node-RED on the board itself, or set the session's backend to simulator.",
  );
}

function readEndAndClose(descriptor: number): string {
  const bytes = Buffer.alloc(SHOWN_BYTES);
  const from = Math.max(0, fstatSync(descriptor).size - SHOWN_BYTES);
  const length = readSync(descriptor, bytes, 0, SHOWN_BYTES, from);
  closeSync(descriptor);
  return bytes.toString('utf8', 0, length);
}

/** The script deletes its log when it fails, so the log is opened as soon as it appears. Returns its reader. */
function followLog(file: string): () => string {
  let descriptor: number | undefined;
  const open = (): void => {
    try {
      const opened = openSync(file, 'r');
      if (descriptor !== undefined) closeSync(descriptor);
      descriptor = opened;
    } catch {
      // It has gone again, and the last one opened is the best there is.
    }
  };
  let stop = (): void => {};
  try {
    const watcher = watch(dirname(file), (_event, name) => name === basename(file) && open());
    stop = () => watcher.close();
  } catch {
    // Without the folder there will be no log.
  }
  return () => {
    stop();
    return descriptor === undefined ? '' : readEndAndClose(descriptor);
  };
}

/** A file without a name. A pipe would break, and end the script, if this process ended first. */
function openOutputFile(): number {
  const file = join(tmpdir(), `redpitaya-load-${randomUUID()}`);
  const descriptor = openSync(file, 'wx+', 0o600);
  unlinkSync(file);
  return descriptor;
}

/** Returns how it ended, and what it said. */
async function runScript(root: string): Promise<string> {
  const [script, name] = LOAD_COMMAND;
  const output = openOutputFile();
  const readLog = followLog(join(root, LOG_FILE));
  // A process group of its own keeps Ctrl+C from stopping it with the FPGA half programmed.
  const child = spawn(join(root, script), [name], { stdio: ['ignore', output, output], detached: true });
  let timedOut = false;
  const timer = setTimeout(() => {
    timedOut = true;
    // With its children, of which none may go on to load once nobody is watching.
    if (child.pid !== undefined) process.kill(-child.pid, 'SIGKILL');
  }, SCRIPT_TIMEOUT_MS);
  const ending = await once(child, 'exit').then(
    ([code, signal]) =>
      timedOut
        ? `It did not end within ${SCRIPT_TIMEOUT_MS / 1000} s`
        : `It ended with ${signal ?? `status ${code}`}`,
    (error: unknown) => `It did not start (${toError(error).message})`,
  );
  clearTimeout(timer);
  const said = `${readLog()} ${readEndAndClose(output)}`.replace(/\s+/g, ' ').trim();
  return `${ending}, and said: ${said || 'nothing'}`;
}

/** Looks for `milliseconds`, and returns whether the devices have come. Throws if someone else is loading. */
async function appears(root: string, milliseconds: number, yields: boolean): Promise<boolean> {
  for (let waited = 0; !findDevices(root); waited += LOOK_EVERY_MS) {
    const other = yields && findLoader(root);
    if (other)
      throw new BoardFault(
        'gateware',
        `Another program is loading gateware. Waiting for ${other} to finish.`,
      );
    if (waited >= milliseconds) return false;
    await sleep(LOOK_EVERY_MS);
  }
  return true;
}

/** Loads the streaming gateware unless it is there. `beforeLoad` runs only if the FPGA is to be reprogrammed. */
export async function loadGateware(root: string, beforeLoad: () => void): Promise<void> {
  if (findDevices(root) || !looksLikeRedPitaya(root)) return;
  checkFourInputs(readEeprom(root));
  // Two runs of the script share their staging files.
  if (await appears(root, QUIET_MS, true)) return;
  beforeLoad();
  const said = await runScript(root);
  // Its status proves nothing either way, and devices that come after a failure drive the lines too.
  if (await appears(root, APPEAR_TIMEOUT_MS, false)) return;
  throw new BoardFault(
    'gateware',
    `Streaming gateware failed to load. "${LOAD_COMMAND.join(' ')}" must run as root. ${said}`,
  );
}
