import { BoardFault } from '../board/fault';
import { linkLost } from '../network/faults';
import { showAddress, type Address } from '../settings/address';
import { showClockRate } from '../settings/clock-rate';
import { CLOCK_RATES } from '../signal/clock-rate';
import type { BoardFacts } from './board-facts';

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

/** A client without a stream cannot be seen, and looks like a server that restarts. */
export const keepsEnding = (address: Address, seconds: number): BoardFault =>
  new Dismissal(
    'locked',
    `Dismissed again and again. Another client keeps connecting to ${showAddress(address)}, or its server keeps ` +
      `restarting. The session stays away for ${seconds} s.`,
  );

/** The bytes are not the protocol's. */
export const notUnderstood = (what: string): BoardFault =>
  new BoardFault(
    'version',
    `Streaming server not understood. It sent ${what}. Check the port, and that the board runs OS 2.07 or 3.00.`,
  );

/** The server works, but on another board than is wanted. Its stream can be stopped in good order. */
export class WrongBoard extends BoardFault {}

export const notServed = (model: string): BoardFault =>
  new WrongBoard(
    'revision',
    `Not served: a ${model}. These nodes need a STEMlab 125-14, its Gen 2 or its 4-Input, on a clock of ` +
      `${showClockRate(CLOCK_RATES.min)} to ${showClockRate(CLOCK_RATES.max)}. The server is left stopped.`,
  );

export const boardChanged = (known: BoardFacts, found: BoardFacts): BoardFault =>
  known.inputs === found.inputs
    ? new WrongBoard(
        'clock',
        `Another clock rate. The board's is not ${showClockRate(known.clockRate)}. Streams start again at its own.`,
      )
    : new WrongBoard(
        'revision',
        `Another board. It has ${found.inputs} inputs, not ${known.inputs}. Streams start again with those.`,
      );
