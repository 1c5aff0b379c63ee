// The Doctor button: POST starts an examination, and GET follows it.
import type { NodeAPI } from 'node-red';
import { doctorOptionsSchema, runDoctor } from '../../src/doctor/doctor';
import type { DoctorState, Progress } from '../../src/doctor/report';
import { checkAddress, competeForBoard } from '../../src/settings/address';
import { toError } from '../../src/settings/errors';
import { object, text, withDefault } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { sessionFormSchema, sessionSchema } from '../../src/settings/session';
import { addAdminRoute } from '../shared/routes';
import type { SessionNode } from '../shared/session';
import { environmentOf, parseWithVariables } from './environment';

const ROUTE = '/redpitaya-stream/doctor';
/** What the editor holds in place of a stored password. */
const UNCHANGED_PASSWORD = '__PWRD__';

/** The flow that the session belongs to, if it is not global. */
const scopeSchema = object({ flow: withDefault(text(64), '') });

const requestSchema = object({
  id: withDefault(text(64), ''),
  settings: sessionFormSchema,
  key: sessionSchema.shape.key,
  ...doctorOptionsSchema.shape,
});

export function addDoctorRoutes(RED: NodeAPI): void {
  let state: DoctorState = { running: false };

  function begin(body: unknown): void {
    const environment = environmentOf(RED, parse(scopeSchema, body).flow);
    const { id, key: typed, settings, pins, only } = parseWithVariables(requestSchema, body, environment);
    checkAddress(settings);
    const deployed = (RED.nodes.getNode(id) as SessionNode | null)?.session;
    const key = typed === undefined || typed === UNCHANGED_PASSWORD ? deployed?.settings.key : typed;
    const onProgress = (progress: Progress): void => void (state = { running: true, progress });
    const examine = (): ReturnType<typeof runDoctor> =>
      runDoctor({ ...settings, key, name: 'the doctor' }, { pins, only, onProgress });
    const holdsBoard = deployed !== undefined && competeForBoard(settings, deployed.settings);
    state = { running: true };
    (holdsBoard
      ? deployed.lend('Paused for the doctor. Streams start again when it has finished', examine)
      : examine()
    ).then(
      (report) => (state = { running: false, report }),
      (error) => (state = { running: false, error: toError(error).message }),
    );
  }

  addAdminRoute(RED, 'post', ROUTE, 'redpitaya-session.write', (request, response) => {
    try {
      // Another site's page can post a form here, but not JSON.
      if (!request.is('json')) throw new Error('The request must be JSON');
      if (state.running) throw new Error('The doctor is already running');
      begin(request.body);
      response.status(202).json(state);
    } catch (error) {
      response.status(400).json({ message: toError(error).message });
    }
  });
  addAdminRoute(RED, 'get', ROUTE, 'redpitaya-session.read', (_request, response) => {
    response.set('Cache-Control', 'no-store').json(state);
  });
}
