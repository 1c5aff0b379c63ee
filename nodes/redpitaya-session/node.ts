import type { NodeAPI, NodeDef } from 'node-red';
import { Session, type SessionSettings } from '../../src';
import { toError } from '../../src/settings/errors';
import type { SessionNode } from '../shared/session';
import { addDoctorRoutes } from './doctor-routes';
import { addServerRoutes } from './server-routes';

type OwnNode = SessionNode & { credentials?: { key?: unknown } };

export = (RED: NodeAPI): void => {
  const stopDoctor = addDoctorRoutes(RED);

  function create(this: OwnNode, config: NodeDef & Partial<SessionSettings>): void {
    RED.nodes.createNode(this, config);
    try {
      const session = (this.session = new Session({ ...config, key: this.credentials?.key }));
      session.on('warning', (message) => this.warn(message));
      session.on('fault', (fault) => this.warn(fault.message));
      // Node-RED may be about to exit, and the doctor may be driving lines.
      const close = (): Promise<unknown> =>
        Promise.all([session.close().catch((error) => this.error(error)), stopDoctor(this.id)]);
      this.on('close', (done: () => void) => void close().finally(done));
    } catch (error) {
      this.problem = toError(error);
      this.error(this.problem.message);
    }
  }

  RED.nodes.registerType('redpitaya-session', create, { credentials: { key: { type: 'password' } } });
  addServerRoutes(RED);
};
