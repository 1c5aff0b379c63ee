// What calibrate and equalizer have in common.
import { join } from 'node:path';
import type { Calibrator, Equalizer } from '../../src';
import type { ConditioningOptions } from '../../src/session/corrections/correction-setter';
import { replyTo } from './events';
import { afterDeploy, type Action, type Behaviour, type Message, type NodeContext } from './register';
import { nameOf } from './session';
import { errorStatus } from './status';

export function conditioningOptions(context: NodeContext): ConditioningOptions {
  const { RED, node } = context;
  const { userDir, readOnly } = RED.settings as { userDir?: string; readOnly?: boolean };
  const file = `${node.type}-${encodeURIComponent(node.id)}.json`;
  return {
    name: nameOf(context),
    file: userDir ? join(userDir, 'redpitaya-stream', file) : undefined,
    readOnly,
  };
}

/** Each command answers with the message that asked, its result as the payload and its action as the topic. */
export function conditioningBehaviour(
  { RED, status }: NodeContext,
  part: Calibrator | Equalizer,
  commands: Record<string, (msg: Message) => Promise<unknown>>,
): Behaviour {
  const show = (): void => {
    if (part.fault) return status.show(errorStatus(part.fault.message));
    const text = [part.source, part.unsaved && 'until restart', part.simulated && 'simulated']
      .filter(Boolean)
      .join(', ');
    if (part.source)
      status.update(() => ({
        fill: part.source === 'none' || part.unsaved ? 'yellow' : 'green',
        shape: 'dot',
        text,
      }));
  };
  part.on('change', show);
  const answering =
    (name: string): Action =>
    async (msg, send) => {
      const topic = typeof msg.topic === 'string' && msg.topic ? msg.topic : name;
      send(replyTo(msg, { topic, payload: await commands[name](msg) }));
    };
  return {
    actions: Object.fromEntries(Object.keys(commands).map((name) => [name, answering(name)])),
    started: () => part.get().then(show),
    close: () => part.handOver(() => new Promise((resolve) => afterDeploy(RED, resolve))),
  };
}
