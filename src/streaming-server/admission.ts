// When a session may connect. The server serves whoever came last, so clients must take turns by themselves.
import { setTimeout as pause } from 'node:timers/promises';
import { NobodyListens } from '../network/faults';
import type { Peer } from '../network/peer';
import { showAddress } from '../settings/address';
import { ControlSocket } from './control-socket';
import { Dismissal, keepsEnding, notServed, takenOver } from './faults';
import type { ServerOs } from './findings';
import type { LastContact, Refused, ReopenNote } from './reopen-note';
import { hasStream } from './sockets';
import type { ServerSettings } from './stream-plan';

export interface Admission {
  server: Peer;
  control: ControlSocket;
  os: ServerOs;
  /** How often in a row this session has been dismissed. */
  dismissals: number;
  warnings: string[];
}

/** A client that has just connected, or is between two streams, needs a moment before its stream shows. */
const WATCH = { looks: 3, pauseMs: 750 };
const FIRST_LOOK_MS = 400;
/** By the number of dismissals. An idle client cannot be seen, so one that keeps returning is left alone. */
const HOLD_OFF_SECONDS = [0, 0, 0, 15, 60, 300];

/** Asking whose stream runs disturbs a newcomer once. Never asking could leave our own dead stream in the way. */
const ASK_AFTER_MS = 15_000;

const holdOffSeconds = (times: number): number =>
  HOLD_OFF_SECONDS[Math.min(times, HOLD_OFF_SECONDS.length - 1)];

const isHeldOff = (since: number, times: number): boolean =>
  Math.abs(Date.now() - since) < 1000 * holdOffSeconds(times);

async function watchForStream(server: Peer): Promise<boolean> {
  for (let look = 1; !(await hasStream(server)); look++) {
    if (look === WATCH.looks) return false;
    await pause(WATCH.pauseMs);
  }
  return true;
}

async function stillHas(control: ControlSocket, settings: ServerSettings): Promise<boolean> {
  for (const [key, value] of Object.entries(settings)) if ((await control.read(key)) !== value) return false;
  return true;
}

/** A stream whose client has gone looks like any other, so a first opening must not wait for it to end. */
async function enter(server: Peer, timeoutMs: number): Promise<Admission> {
  const isBusy = await hasStream(server, FIRST_LOOK_MS).catch(() => false);
  const control = await ControlSocket.open(server, timeoutMs);
  const warning = `${showAddress(server.address)} was already streaming, for another client or for one that has gone. This session takes it over.`;
  return { server, control, os: await control.os(), dismissals: 0, warnings: isBusy ? [warning] : [] };
}

/** Updates `contact` with what it learns. */
async function reenter(server: Peer, timeoutMs: number, contact: LastContact): Promise<Admission> {
  const { address } = server;
  const isTooSoonToAsk = contact.seemedTaken && Math.abs(Date.now() - contact.at) < ASK_AFTER_MS;
  const leftRunning = isTooSoonToAsk ? undefined : contact.leftRunning;
  const mustWait = isHeldOff(contact.at, contact.dismissals);
  const isBusy = (!mustWait || leftRunning) && (await watchForStream(server));
  if (isBusy && !leftRunning) throw takenOver(address);
  if (mustWait && !isBusy) throw keepsEnding(address, holdOffSeconds(contact.dismissals));
  const control = await ControlSocket.open(server, timeoutMs);
  if (isBusy && leftRunning) {
    if (!(await stillHas(control, leftRunning))) {
      control.close();
      delete contact.leftRunning;
      throw takenOver(address);
    }
    await control.stop();
    contact.dismissals = 0;
  } else if (leftRunning && !(await stillHas(control, leftRunning))) {
    // The server has restarted. A client that had only connected would have left our settings.
    contact.dismissals = 0;
  }
  return { server, control, os: await control.os(), dismissals: contact.dismissals, warnings: [] };
}

function afterFailure(error: unknown, contact?: LastContact): LastContact | undefined {
  if (error instanceof NobodyListens) return contact && { ...contact, dismissals: 0 };
  const wasEvictedAtOnce = error instanceof Dismissal && error.code !== 'locked';
  return wasEvictedAtOnce
    ? { ...contact, at: Date.now(), dismissals: (contact?.dismissals ?? 0) + 1 }
    : contact;
}

/**
 * Only a server that has been away can be another board's. One that is not served may be in use by others, so its
 * control port is tried ever more rarely. The sample port does no harm, and shows a board that is switched off.
 */
async function stayOut(server: Peer, timeoutMs: number, refused: Refused, note: ReopenNote): Promise<never> {
  let { looks, at } = refused;
  try {
    if (!(await hasStream(server)) && !isHeldOff(at, looks)) {
      [looks, at] = [looks + 1, Date.now()];
      (await ControlSocket.open(server, timeoutMs)).close();
    }
  } catch (error) {
    // With a contact, the next opening yields to whoever has the server by then.
    note.keep({ refused: undefined, contact: { at: Date.now(), dismissals: 0 } });
    throw error;
  }
  note.keep({ refused: { ...refused, looks, at } });
  throw notServed(refused.model);
}

/** Connects, unless the board is not served, or this session has lost the server and another client has it now. */
export async function admit(server: Peer, timeoutMs: number, note: ReopenNote): Promise<Admission> {
  const { contact, refused } = note.entries;
  if (refused) return stayOut(server, timeoutMs, refused, note);
  try {
    const admission = await (contact ? reenter(server, timeoutMs, contact) : enter(server, timeoutMs));
    note.keep({ contact: undefined });
    return admission;
  } catch (error) {
    note.keep({ contact: afterFailure(error, contact) });
    throw error;
  }
}
