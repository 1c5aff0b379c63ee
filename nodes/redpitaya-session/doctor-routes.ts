// The routes behind the Doctor button.
import type { NodeAPI } from 'node-red';
import { doctorOptionsSchema, runDoctor } from '../../src/doctor/doctor';
import type { Progress, Report } from '../../src/doctor/report';
import { addressOf, checkAddress, competeForBoard, showAddress } from '../../src/settings/address';
import { object, text, withDefault } from '../../src/settings/fields';
import { sessionFormSchema, sessionSchema, type SessionSettings } from '../../src/settings/session';
import { addJobRoutes } from '../shared/job-routes';
import type { SessionNode } from '../shared/session';
import { parseWithVariables } from './environment';

const ROUTE = '/redpitaya-stream/doctor';
/** What the editor holds in place of a stored password. */
const UNCHANGED_PASSWORD = '__PWRD__';

const requestSchema = object({
  id: withDefault(text(64), ''),
  settings: sessionFormSchema,
  key: sessionSchema.shape.key,
  ...doctorOptionsSchema.shape,
});

type Target = Pick<SessionSettings, 'backend' | 'host' | 'port'>;

const serveAddress = (target: Target): string => showAddress(addressOf({ ...target, backend: 'remote' }));

/** Whoever is sent a handshake can try guesses against it, so a key goes only where it was stored for. */
function storedKey(stored: SessionSettings | undefined, target: Target): string | undefined {
  if (target.backend !== 'remote' || !stored?.key) return undefined;
  if (serveAddress(stored).toLowerCase() === serveAddress(target).toLowerCase()) return stored.key;
  throw new Error(
    `The stored key is for another host or port. Type the key of ${serveAddress(target)} into the form.`,
  );
}

/** Returns a way to end the run that was begun from a node's form, which resolves when the board is safe. */
export function addDoctorRoutes(RED: NodeAPI): (id: string) => Promise<void> {
  let latest: { id: string; aborter: AbortController; outcome: Promise<Report> } | undefined;

  function begin({ body }: { body: unknown }, onProgress: (progress: Progress) => void): Promise<Report> {
    const { id, key: typed, settings, pins, only } = parseWithVariables(RED, requestSchema, body);
    checkAddress(settings);
    const deployed = (RED.nodes.getNode(id) as SessionNode | null)?.session;
    const key =
      typed === undefined || typed === UNCHANGED_PASSWORD ? storedKey(deployed?.settings, settings) : typed;
    const aborter = new AbortController();
    const examine = (): Promise<Report> =>
      runDoctor({ ...settings, key, name: 'the doctor' }, { pins, only, onProgress, signal: aborter.signal });
    const holdsBoard = deployed !== undefined && competeForBoard(settings, deployed.settings);
    const outcome = holdsBoard
      ? deployed.lend('Paused for the doctor. Streams start again when it has finished', examine)
      : examine();
    latest = { id, aborter, outcome };
    return outcome;
  }

  addJobRoutes(RED, {
    route: ROUTE,
    type: 'redpitaya-session',
    busy: 'The doctor is already running',
    begin,
  });
  return async (id) => {
    if (latest?.id !== id) return;
    latest.aborter.abort(new Error('The doctor was stopped, since its session was deployed anew or closed'));
    await latest.outcome.catch(() => {});
  };
}
