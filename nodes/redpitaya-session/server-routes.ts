// For the streaming-server backend's part of the form: the boards that can be heard, and the Test button.
import type { NodeAPI } from 'node-red';
import { toError } from '../../src/settings/errors';
import { listBoards, type ListenOptions } from '../../src/streaming-server/beacons';
import { serverAddressSchema, testStreamingServer } from '../../src/streaming-server/connection-test';
import type { ConnectionReport, HeardBoard } from '../../src/streaming-server/findings';
import { addAdminRoute } from '../host/routes';
import { parseWithVariables } from './environment';

const ROUTE = '/redpitaya-stream/servers';

export function addServerRoutes(RED: NodeAPI): void {
  /** Forms that ask at the same time share one socket. */
  let listening: Promise<HeardBoard[]> | undefined;

  addAdminRoute(RED, 'get', ROUTE, 'redpitaya-session.read', (_request, response) => {
    const { redpitayaBeacons } = RED.settings as { redpitayaBeacons?: ListenOptions };
    listening ??= listBoards(redpitayaBeacons).finally(() => (listening = undefined));
    response.set('Cache-Control', 'no-store');
    listening.then(
      (boards) => response.json({ boards }),
      (error) => response.json({ boards: [], message: toError(error).message }),
    );
  });

  addAdminRoute(RED, 'post', `${ROUTE}/test`, 'redpitaya-session.write', (request, response) => {
    const test = async (): Promise<ConnectionReport> => {
      // Another site's page can post a form here, but not JSON.
      if (!request.is('json')) throw new Error('The request must be JSON');
      return testStreamingServer(parseWithVariables(RED, serverAddressSchema, request.body));
    };
    test().then(
      (report) => response.json(report),
      (error) => response.status(400).json({ message: toError(error).message }),
    );
  });
}
