// What can go wrong on the way to a board, in the user's words. Both network backends say it alike.
import { BoardFault } from '../board/fault';
import { showAddress, type Address } from '../settings/address';

const CHECK_NETWORK = 'Check the address, the cable and that the board is on.';
const USE_ADDRESS = "Check the name, or enter the board's address.";
const AGAIN = 'The session connects again by itself.';

/** The board answers, and nothing listens on that port. */
export class NobodyListens extends BoardFault {}

const unreached = (why: string): BoardFault => new BoardFault('network', `Board not reached. ${why}`);

/** `code` is the system's, and absent if the look-up did not end. */
export const unknownName = (host: string, code?: string): BoardFault =>
  unreached(
    `The name ${host} ${code === 'ENOTFOUND' ? 'is not known' : 'could not be looked up'}. ${USE_ADDRESS}`,
  );

/** `remedy` says how to make something listen. */
export const nobodyListens = (address: Address, remedy: string): BoardFault =>
  new NobodyListens('network', `Board not reached. Nothing listens at ${showAddress(address)}. ${remedy}`);

export const noAnswer = (address: Address): BoardFault =>
  unreached(`${showAddress(address)} does not answer. ${CHECK_NETWORK}`);

export const noRoute = (address: Address, code: string): BoardFault =>
  unreached(`There is no way to ${showAddress(address)} (${code}). ${CHECK_NETWORK}`);

/** `expected` is what should have answered. */
export const notGreeted = (address: Address, expected: string): BoardFault =>
  unreached(`${showAddress(address)} took the connection, but did not answer as ${expected} does.`);

/** `what` is what the other end did. */
export const linkLost = (address: Address, what: string): string =>
  `Link lost. ${showAddress(address)} ${what}. ${AGAIN}`;

export const fellSilent = (address: Address, timeoutMs: number): BoardFault =>
  new BoardFault('network', linkLost(address, `has not answered for ${timeoutMs / 1000} s`));

/** A deploy cannot wait for as long as a link may be silent. */
export const abandoned = (address: Address): BoardFault =>
  unreached(`${showAddress(address)} did not answer while a node was closing. ${AGAIN}`);
