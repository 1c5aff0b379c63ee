import { BoardFault } from '../board/fault';
import { linkLost } from '../network/faults';
import { showAddress, type Address } from '../settings/address';

/** The other end closed a socket or ended the stream, which is also all that an eviction shows. */
export class Dismissal extends BoardFault {}

export const hungUp = (address: Address): BoardFault =>
  new Dismissal(
    'network',
    linkLost(address, 'ended the connection: its server has stopped, or another client has connected to it'),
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
