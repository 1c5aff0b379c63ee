// What can go wrong with `serve` once it has been reached, in the user's words.
import { BoardFault } from '../../board/fault';
import { fellSilent, linkLost, notGreeted } from '../../network/faults';
import { showAddress, type Address } from '../../settings/address';
import { Violation } from './frames';
import { PROTOCOL_VERSION } from './wire';

const COMMAND = '"redpitaya-stream serve"';
const UPDATE = 'Update node-red-contrib-redpitaya-stream';

const ON_THE_BOARD = 'on the board, and restart its service';

export const START_SERVE = `Check the port, and that ${COMMAND} runs on the board.`;

export const noKey = (): BoardFault =>
  new BoardFault('key', `No key. Enter in the session the key that ${COMMAND} printed on the board.`);

const networkFault = (message: string): BoardFault => new BoardFault('network', message);

/** `error` is absent if the server said nothing. */
export function handshakeFault(address: Address, error?: NodeJS.ErrnoException): BoardFault {
  const code = error?.code ?? '';
  // A wrong key shows as one of these alerts, depending on the version of OpenSSL.
  if (/ALERT_(ILLEGAL_PARAMETER|DECRYPT_ERROR)/.test(code))
    return new BoardFault(
      'key',
      `Wrong key. ${showAddress(address)} has another: enter the one that ${COMMAND} printed on the board.`,
    );
  if (!error || /^E(CONNRESET|PIPE)$/.test(code)) return notGreeted(address, COMMAND);
  return networkFault(`Wrong port. What answers at ${showAddress(address)} is not ${COMMAND}.`);
}

export function linkFault(
  address: Address,
  cause: Error | 'silence' | 'closed',
  timeoutMs: number,
): BoardFault {
  if (cause instanceof BoardFault) return cause;
  if (cause instanceof Violation)
    return networkFault(`Link broken. ${showAddress(address)} sent ${cause.message}.`);
  return cause === 'silence'
    ? fellSilent(address, timeoutMs)
    : networkFault(linkLost(address, 'ended the connection'));
}

export const lacksLinkTimeout = (address: Address): string =>
  `${showAddress(address)} runs an earlier release, which gives a link up after 1.5 s of silence whatever linkTimeout says. ${UPDATE} ${ON_THE_BOARD}.`;

export const lacksClockRate = (address: Address): BoardFault =>
  new BoardFault(
    'version',
    `Update the board. ${showAddress(address)} runs an earlier release, which knows no clock rate but 125 MHz. ${UPDATE} ${ON_THE_BOARD}.`,
  );

export function versionFault(address: Address, theirs: number): BoardFault {
  const [headline, where] =
    theirs < PROTOCOL_VERSION
      ? ['Update the board', ON_THE_BOARD]
      : ['Update this side', 'here, where Node-RED runs'];
  return new BoardFault(
    'version',
    `${headline}. ${showAddress(address)} speaks version ${theirs} of the protocol, and this side version ${PROTOCOL_VERSION}. ${UPDATE} ${where}.`,
  );
}
