// What calibrate and equalizer have in common.
import { join } from 'node:path';
import type { Calibrator, Equalizer } from '../../src';
import type { ConditioningOptions } from '../../src/session/conditioning-part';
import type { Action, Behaviour, Message, NodeContext } from './register';
import { nameOf } from './session';
import { errorStatus } from './status';

export function conditioningOptions(context: NodeContext): ConditioningOptions {
  const { RED, node } = context;
  const { userDir } = RED.settings;
  const file = `${node.type}-${encodeURIComponent(node.id)}.json`;
  return { name: nameOf(context), file: userDir ? join(userDir, 'redpitaya-stream', file) : undefined };
}

/** Each command answers with the message that asked, its result as the payload and its action as the topic. */
export function conditioningBehaviour(
  { status }: NodeContext,
  part: Calibrator | Equalizer,
  commands: Record<string, (msg: Message) => Promise<unknown>>,
): Behaviour {
  const show = (): void => {
    if (part.fault) return status.show(errorStatus(part.fault.message));
    const text = [part.source, part.simulated && 'simulated'].filter(Boolean).join(', ');
    if (part.source)
      status.update(() => ({ fill: part.source === 'none' ? 'yellow' : 'green', shape: 'dot', text }));
  };
  part.on('change', show);
  const answering =
    (name: string): Action =>
    async (msg, send) => {
      const reply: Message = { ...msg, topic: msg.topic || name, payload: await commands[name](msg) };
      // The reply is neither a block nor a command any more.
      delete reply.stream;
      delete reply.action;
      send(reply);
    };
  return {
    actions: Object.fromEntries(Object.keys(commands).map((name) => [name, answering(name)])),
    started: () => part.get().then(show),
    close: () => part.close(),
  };
}
