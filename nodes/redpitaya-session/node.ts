import type { NodeAPI, NodeDef } from 'node-red';
import { Session, type SessionSettings } from '../../src';
import { toError } from '../../src/settings/errors';
import type { SessionNode } from '../shared/session';
import { addDoctorRoutes } from './doctor-routes';
import { addServerRoutes } from './server-routes';

export = (RED: NodeAPI): void => {
  RED.nodes.registerType(
    'redpitaya-session',
    function (
      this: SessionNode & { credentials?: { key?: unknown } },
      config: NodeDef & Partial<SessionSettings>,
    ) {
      RED.nodes.createNode(this, config);
      try {
        const session = (this.session = new Session({ ...config, key: this.credentials?.key }));
        session.on('warning', (message) => this.warn(message));
        session.on('fault', (fault) => this.warn(fault.message));
        this.on(
          'close',
          (done: () => void) =>
            void session
              .close()
              .catch((error) => this.error(error))
              .finally(done),
        );
      } catch (error) {
        this.problem = toError(error);
        this.error(this.problem.message);
      }
    },
    { credentials: { key: { type: 'password' } } },
  );
  addDoctorRoutes(RED);
  addServerRoutes(RED);
};
