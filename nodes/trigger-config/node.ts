import type { NodeAPI, NodeStatus } from 'node-red';
import type { Trigger } from '../../src';
import { eventMessage } from '../shared/events';
import { registerNode } from '../shared/register';
import { nameOf, sessionOf } from '../shared/session';
import { errorStatus } from '../shared/status';

/** How long the status says "triggered" before it goes back to "armed". */
const TRIGGERED_MS = 1000;

function describe(trigger: Trigger, justTriggered: boolean): NodeStatus {
  const { armed, count, dropped, settings, served } = trigger;
  const fault = trigger.fault ?? trigger.refusal;
  if (fault) return errorStatus(fault.message);
  if (!served)
    return { fill: 'yellow', shape: 'ring', text: `no stream uses it${count > 0 ? ` (${count})` : ''}` };
  const spent = !armed && count > 0 && settings.mode === 'single';
  const state = justTriggered || spent ? 'triggered' : armed ? 'armed' : 'disarmed';
  const fill = dropped > 0 ? 'yellow' : state === 'disarmed' ? 'grey' : 'green';
  return {
    fill,
    shape: state === 'triggered' ? 'dot' : 'ring',
    text: `${state} (${count}${dropped > 0 ? `, ${dropped} dropped` : ''})`,
  };
}

export = (RED: NodeAPI): void =>
  registerNode(RED, 'trigger-config', (context) => {
    const { node, status, config, report } = context;
    const trigger = sessionOf(context).trigger(config, nameOf(context));
    let justTriggered = false;
    /** Until then, `started` reports a refusal. */
    let isVerified = false;
    const show = (): void => status.update(() => describe(trigger, justTriggered));
    const calm = setTimeout(() => {
      justTriggered = false;
      show();
    }, TRIGGERED_MS).unref();
    trigger.on('change', show);
    trigger.on('event', (event) => {
      if (event.event === 'triggered') {
        justTriggered = true;
        calm.refresh();
      }
      if (event.event === 'error' && isVerified) report(event.message);
      node.send(eventMessage({ ...event, simulated: trigger.simulated }));
    });
    return {
      actions: {
        configure: (msg) => trigger.configure(msg.payload as object),
        arm: () => trigger.arm(),
        disarm: () => trigger.disarm(),
        force: () => trigger.force(),
      },
      started: () =>
        trigger
          .verify()
          .then(show)
          .finally(() => (isVerified = true)),
      close: () => {
        clearTimeout(calm);
        return trigger.close();
      },
    };
  });
