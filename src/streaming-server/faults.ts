import { BoardFault } from '../board/fault';
import { showAddress, type Address } from '../settings/address';

const UNREACHABLE: Record<string, string> = {
  ECONNREFUSED:
    'Open the streaming application on the board, or start streaming-server there; it needs OS 2.07 or later',
  ENOTFOUND: "That name is not known: check it, or enter the board's address",
  EAI_AGAIN: "That name could not be looked up: check it, or enter the board's address",
};
const CHECK_NETWORK = 'Check the address, the cable and that the board is on';

/** Nothing listens on the port, so no other client can be using it. */
export class ServerAbsent extends BoardFault {}

export function unreachable(address: Address, { code = '' }: { code?: string } = {}): BoardFault {
  const message = `No streaming server at ${showAddress(address)}. ${UNREACHABLE[code] ?? CHECK_NETWORK}.`;
  return code === 'ECONNREFUSED' ? new ServerAbsent('network', message) : new BoardFault('network', message);
}

export const fellSilent = (address: Address): BoardFault =>
  new BoardFault(
    'network',
    `Streaming server silent. ${showAddress(address)} stopped answering. ${CHECK_NETWORK}.`,
  );

/** The other end closed a socket or ended the stream, which is also all that an eviction shows. */
export class Dismissal extends BoardFault {}

export const hungUp = (address: Address): BoardFault =>
  new Dismissal(
    'network',
    `Streaming server disconnected. ${showAddress(address)} has stopped, or another client has connected to it.`,
  );

export const stoppedElsewhere = (address: Address): BoardFault =>
  new Dismissal(
    'network',
    `Stream stopped on the board. ${showAddress(address)} is shutting down, or its web page is in use.`,
  );

export const takenOver = (address: Address): BoardFault =>
  new Dismissal(
    'locked',
    `Another client has the streaming server. Streams resume when it stops using ${showAddress(address)}. ` +
      'If it has gone without stopping its stream, restart the server or the flows.',
  );

/** The bytes are not the protocol's. */
export const notUnderstood = (what: string): BoardFault =>
  new BoardFault(
    'version',
    `Streaming server not understood. It sent ${what}. Check the port, and that the board runs OS 2.07 or 3.00.`,
  );

export const tooFewInputs = (): BoardFault =>
  new BoardFault(
    'revision',
    'Not a 4-Input board. Its streaming server has fewer inputs; these nodes need a STEMlab 125-14 4-Input.',
  );
