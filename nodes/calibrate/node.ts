import type { NodeAPI } from 'node-red';
import { conditioningBehaviour, conditioningOptions } from '../shared/conditioning-node';
import { registerNode } from '../shared/register';
import { sessionOf } from '../shared/session';

export = (RED: NodeAPI): void =>
  registerNode(RED, 'calibrate', (context) => {
    const calibrator = sessionOf(context).calibrator(context.config, conditioningOptions(context));
    return conditioningBehaviour(context, calibrator, {
      get: () => calibrator.get(),
      set: (msg) => calibrator.set(msg.payload),
      zero: (msg) => calibrator.zero(msg.payload),
      reference: (msg) => calibrator.reference(msg.payload),
      import: (msg) => calibrator.import(msg.payload),
      export: () => calibrator.export(),
      reset: () => calibrator.reset(),
    });
  });
