import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import type { RegisterBlock } from '../board';
import { BoardFault, gatewareMissing, LOAD_COMMAND } from '../fault';
import { sleep } from '../host-clock';
import { findDevices, looksLikeRedPitaya, type UioDevice } from './discovery';

const SCRIPT_TIMEOUT_MS = 20_000;
const APPEAR_TIMEOUT_MS = 4000;
const LOOK_EVERY_MS = 100;

export function loadGateware(root: string): Record<RegisterBlock, UioDevice> {
  const [script, name] = LOAD_COMMAND;
  const result = spawnSync(join(root, script), [name], { encoding: 'utf8', timeout: SCRIPT_TIMEOUT_MS });
  // The script exits 0 even when it fails: the proof is the devices appearing.
  for (let waited = 0; !result.error && waited < APPEAR_TIMEOUT_MS; waited += LOOK_EVERY_MS) {
    const devices = findDevices(root);
    if (devices) return devices;
    sleep(LOOK_EVERY_MS);
  }
  const said = result.error?.message ?? `${result.stdout}${result.stderr}`.trim().slice(-200);
  throw new BoardFault(
    'gateware',
    `Streaming gateware failed to load. "${script} ${name}" must run as root; it said: ${said || 'nothing'}`,
  );
}

/** The streaming gateware's devices, or undefined if it is not loaded but may be. */
export function findGateware(root: string, mayLoad: boolean): Record<RegisterBlock, UioDevice> | undefined {
  const devices = findDevices(root);
  if (devices) return devices;
  if (!looksLikeRedPitaya(root)) {
    throw new BoardFault(
      'not-a-red-pitaya',
      "This computer is not a Red Pitaya. Run Node-RED on the board itself, or set the session's backend to simulator.",
    );
  }
  if (!mayLoad) throw gatewareMissing();
  return undefined;
}
