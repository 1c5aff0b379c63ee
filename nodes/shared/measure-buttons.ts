// The runtime's side of the buttons in the forms of calibrate and equalizer.
import type { Node, NodeAPI } from 'node-red';
import type { Calibrator, Equalizer } from '../../src';
import { choice, isRecord } from '../../src/settings/fields';
import { parse } from '../../src/settings/parse';
import { addJobRoutes } from './job-routes';

export type Measured<Report> = Report & { simulated: boolean; unsaved: boolean };

type Measurements = Record<string, (options: unknown) => Promise<object>>;

const NOT_DEPLOYED =
  'This node is not deployed. Click Done and Deploy, and then try again. ' +
  'The buttons do not reach a node that is disabled or inside a subflow';
const NOT_WORKING = 'This node is deployed, but does not work. Its status on the canvas says why';

/** Adds the routes of a node type. Returns the way for each of its nodes to offer its measurements there. */
export function addMeasureRoutes(
  RED: NodeAPI,
  type: string,
): (node: Node, part: Calibrator | Equalizer, measurements: Measurements) => void {
  const offered = new WeakMap<Node, { part: Calibrator | Equalizer; measurements: Measurements }>();
  addJobRoutes<Measured<object>>(RED, {
    route: `/redpitaya-stream/${type}/:id`,
    type,
    busy: 'This node is already measuring',
    begin({ id, body }) {
      const node = RED.nodes.getNode(id) as Node | null;
      if (node?.type !== type) throw new Error(NOT_DEPLOYED);
      const offer = offered.get(node);
      if (!offer) throw new Error(NOT_WORKING);
      const { part, measurements } = offer;
      const { action, ...options } = isRecord(body) ? body : { action: undefined };
      const measure = measurements[parse(choice(Object.keys(measurements)), action, 'action')];
      return measure(options).then((report) => ({
        ...report,
        simulated: part.simulated,
        unsaved: part.unsaved,
      }));
    },
  });
  return (node, part, measurements) => void offered.set(node, { part, measurements });
}
