import { readRevision } from '../files/eeprom';
import { toError } from '../settings/errors';

export const FAULT_CODES = [
  'not-a-red-pitaya',
  'revision',
  'gateware',
  'permission',
  'locked',
  'clock',
  'region',
  'native-module',
  'dma-stopped',
  'gpio-wedged',
  'network',
  'key',
  'version',
  'worker',
  'suspended',
] as const;

export type FaultCode = (typeof FAULT_CODES)[number];

/** The board cannot be used just now. The message's first sentence is the cause, the rest what to do. */
export class BoardFault extends Error {
  constructor(
    readonly code: FaultCode,
    message: string,
  ) {
    super(message);
  }
}

/** Any other error is a failure of our own. */
export const asFault = (error: unknown): BoardFault =>
  error instanceof BoardFault ? error : new BoardFault('worker', `Driver failed. ${toError(error).message}`);

export const LOAD_COMMAND = ['/opt/redpitaya/sbin/overlay.sh', 'stream_app'] as const;

const HOW_TO_LOAD =
  `As root, run "${LOAD_COMMAND.join(' ')}", or turn on "Load the gateware" in the session. ` +
  'The board\'s web home page and its SCPI service load another gateware: "systemctl stop redpitaya_nginx redpitaya_scpi" prevents that.';

export const gatewareMissing = (): BoardFault =>
  new BoardFault('gateware', `Streaming gateware not loaded. ${HOW_TO_LOAD}`);

export const outputWedged = (): BoardFault =>
  new BoardFault(
    'gpio-wedged',
    'GPIO output wedged. A program reset it while it was playing, and only reloading the gateware cures that: ' +
      `as root, run "${LOAD_COMMAND.join(' ')}".`,
  );

/** The two-channel boards have the same devices, and only the EEPROM tells. One that cannot be read passes. */
export function checkFourInputs(eeprom: Uint8Array): void {
  const revision = readRevision(eeprom);
  if (revision === undefined || revision.includes('4IN')) return;
  throw new BoardFault(
    'revision',
    `Not a 4-Input board. Its EEPROM names ${revision}; this backend needs a STEMlab 125-14 4-Input. ` +
      "For a STEMlab 125-14 with two inputs, set the session's backend to streaming-server.",
  );
}

export const gatewareReplaced = (): BoardFault =>
  new BoardFault('gateware', `Streaming gateware replaced while in use. ${HOW_TO_LOAD}`);
