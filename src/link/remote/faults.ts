// What can go wrong on the way to `serve`, in the user's words.
import { BoardFault } from '../../board/fault';
import { Violation } from './frames';
import { PROTOCOL_VERSION, SILENCE_MS } from './wire';

const COMMAND = '"redpitaya-stream serve"';
const UPDATE = 'Update node-red-contrib-redpitaya-stream';

export const noKey = (): BoardFault =>
  new BoardFault('key', `No key. Enter in the session the key that ${COMMAND} printed on the board.`);

const networkFault = (message: string): BoardFault => new BoardFault('network', message);

/** One sentence on why no connection was made. */
function networkCause(address: string, error: NodeJS.ErrnoException | 'silence'): string {
  if (error === 'silence' || error.code === 'ETIMEDOUT') return `${address} does not answer.`;
  if (error.code === 'ECONNREFUSED') return `Nothing listens at ${address}.`;
  if (error.code === 'ENOTFOUND' || error.code === 'EAI_AGAIN') return `The name in ${address} is not known.`;
  return `There is no way to ${address} (${error.code ?? error.message}).`;
}

export function connectingFault(
  address: string,
  error: NodeJS.ErrnoException | 'silence',
  reached: boolean,
): BoardFault {
  if (!reached) {
    const advice = `Check the host, the port and the cable, and that ${COMMAND} runs on the board.`;
    return networkFault(`Board not reached. ${networkCause(address, error)} ${advice}`);
  }
  const code = error === 'silence' ? '' : (error.code ?? '');
  // A wrong key shows as one of these alerts, depending on the version of OpenSSL.
  if (/ALERT_(ILLEGAL_PARAMETER|DECRYPT_ERROR)/.test(code))
    return new BoardFault(
      'key',
      `Wrong key. ${address} has another: enter the one that ${COMMAND} printed on the board.`,
    );
  if (error === 'silence' || /^E(CONNRESET|PIPE)$/.test(code))
    return networkFault(
      `Board not reached. ${address} took the connection, but did not answer as ${COMMAND} does.`,
    );
  return networkFault(`Wrong port. What answers at ${address} is not ${COMMAND}.`);
}

export function linkFault(address: string, cause: Error | 'silence' | 'closed'): BoardFault {
  if (cause instanceof Violation) return networkFault(`Link broken. ${address} sent ${cause.message}.`);
  const why =
    cause === 'silence' ? `has not answered for ${SILENCE_MS.client / 1000} s` : 'ended the connection';
  return networkFault(`Link lost. ${address} ${why}. The session connects again by itself.`);
}

export function versionFault(address: string, theirs: number): BoardFault {
  const [headline, where] =
    theirs < PROTOCOL_VERSION
      ? ['Update the board', 'on the board, and restart its service']
      : ['Update this side', 'here, where Node-RED runs'];
  return new BoardFault(
    'version',
    `${headline}. ${address} speaks version ${theirs} of the protocol, and this side version ${PROTOCOL_VERSION}. ${UPDATE} ${where}.`,
  );
}
