import { spawn } from 'node:child_process';
import { closeSync, fstatSync, openSync, readSync, watch } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { RegisterBlock } from '../board';
import { BoardFault, checkFourInputs, gatewareMissing, LOAD_COMMAND } from '../fault';
import { findDevices, findLoader, looksLikeRedPitaya, readEeprom, type UioDevice } from './discovery';

const SCRIPT_TIMEOUT_MS = 20_000;
const APPEAR_TIMEOUT_MS = 4000;
const LOOK_EVERY_MS = 100;
/** The devices of another program's load appear up to a second after its script has ended. */
const QUIET_MS = 1500;
const LOG_FILE = 'tmp/update_fpga.txt';
const SHOWN_BYTES = 400;

/** The streaming gateware's devices. Throws if it is not loaded. */
export function findGateware(root: string): Record<RegisterBlock, UioDevice> {
  const devices = findDevices(root);
  if (devices) return devices;
  if (looksLikeRedPitaya(root)) throw gatewareMissing();
  throw new BoardFault(
    'not-a-red-pitaya',
    "This computer is not a Red Pitaya. Run Node-RED on the board itself, or set the session's backend to simulator.",
  );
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
    if (descriptor === undefined) return '';
    const bytes = Buffer.alloc(SHOWN_BYTES);
    const length = readSync(
      descriptor,
      bytes,
      0,
      SHOWN_BYTES,
      Math.max(0, fstatSync(descriptor).size - SHOWN_BYTES),
    );
    closeSync(descriptor);
    return bytes.toString('utf8', 0, length);
  };
}

function runScript(root: string): Promise<{ failed: boolean; said: string }> {
  const [script, name] = LOAD_COMMAND;
  const readLog = followLog(join(root, LOG_FILE));
  const child = spawn(join(root, script), [name], {
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: SCRIPT_TIMEOUT_MS,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text: Buffer) => (output = (output + text.toString()).slice(-SHOWN_BYTES)));
  return new Promise((resolve) => {
    child.on('error', (error) => (output += error.message));
    child.on('close', (code, signal) => {
      const ending = signal
        ? `It did not end within ${SCRIPT_TIMEOUT_MS / 1000} s`
        : `It ended with status ${code}`;
      const said = `${readLog()} ${output}`.replace(/\s+/g, ' ').trim();
      resolve({ failed: code !== 0, said: `${ending}, and said: ${said || 'nothing'}` });
    });
  });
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
  const { failed, said } = await runScript(root);
  // The script exits 0 on some failures too: the proof is the devices appearing.
  if (await appears(root, failed ? 0 : APPEAR_TIMEOUT_MS, false)) return;
  throw new BoardFault(
    'gateware',
    `Streaming gateware failed to load. "${LOAD_COMMAND.join(' ')}" must run as root. ${said}`,
  );
}
