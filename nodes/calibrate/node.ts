import type { NodeAPI } from 'node-red';
import { isRecord } from '../../src/settings/fields';
import { conditioningBehaviour, conditioningOptions } from '../shared/conditioning-node';
import { addMeasureRoutes } from '../shared/measure-buttons';
import { registerNode } from '../shared/register';
import { sessionOf } from '../shared/session';

export = (RED: NodeAPI): void => {
  const offer = addMeasureRoutes(RED, 'calibrate');
  registerNode(RED, 'calibrate', (context) => {
    const calibrator = sessionOf(context).calibrator(context.config, conditioningOptions(context));
    offer(context.node, calibrator, {
      zero: (options) => calibrator.zero(options),
      reference: (options) => calibrator.reference(options),
    });
    return conditioningBehaviour(context, calibrator, {
      get: () => calibrator.get(),
      set: (msg) => calibrator.set(msg.payload),
      zero: (msg) => calibrator.zero(msg.channels ?? msg.payload),
      reference: (msg) =>
        calibrator.reference(
          isRecord(msg.payload)
            ? { channels: msg.channels, ...msg.payload }
            : { volts: msg.payload, channels: msg.channels },
        ),
      import: (msg) => calibrator.import(msg.payload),
      export: () => calibrator.export(),
      reset: () => calibrator.reset(),
    });
  });
};
