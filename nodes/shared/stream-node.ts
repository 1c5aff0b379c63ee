// What adc-stream-4ch and gpio-stream-in have in common.
import type { NodeStatus } from 'node-red';
import type { AdcStream, Block, GpioInput, Session, StreamStatus } from '../../src';
import { isRecord } from '../../src/settings/fields';
import { withPrefix } from '../../src/signal/units';
import { eventMessage } from './events';
import type { Behaviour, Message, NodeContext } from './register';
import { errorStatus } from './status';

type Stream = AdcStream | GpioInput;

function describe(status: StreamStatus<{ mode: string }>, hasTrigger: boolean): NodeStatus {
  const { fault, simulated, speed, lost, dropped, interrupts } = status;
  const mark = simulated ? 'simulated' : undefined;
  if (fault) return errorStatus(fault);
  if (status.state === 'stopped')
    return { fill: 'grey', shape: 'ring', text: ['stopped', mark].filter(Boolean).join(', ') };
  const triggered = status.settings.mode === 'triggered';
  const troubles = [
    triggered && !hasTrigger && 'no trigger-config',
    lost > 0 && `${withPrefix(lost, 'S', 3)} lost`,
    dropped > 0 && `${dropped} dropped`,
    interrupts !== 'ok' && `interrupts ${interrupts}`,
  ].filter(Boolean);
  const parts = [
    withPrefix(status.sampleRate, 'S/s'),
    triggered && `${status.captures} captured`,
    ...troubles,
    mark && (speed < 1 ? `${mark}, slowed to ${speed}×` : mark),
  ];
  const fill = troubles.length > 0 || speed < 1 ? 'yellow' : simulated ? 'blue' : 'green';
  return { fill, shape: 'dot', text: parts.filter(Boolean).join(', ') };
}

export const topicFor = (base: string, part: string): string => (base ? `${base}/${part}` : part);

/** `split` turns a block into the messages of the "one message per …" option. */
export function streamBehaviour(
  { node, status, report }: NodeContext,
  session: Session,
  stream: Stream,
  split: (block: Block, topic: string) => Message[],
): Behaviour {
  const current = (): NodeStatus => describe(stream.status(), stream.hasTrigger);
  const emitter = stream as AdcStream;
  emitter.on('change', () => status.update(current));
  emitter.on('block', (block) => {
    const { topic } = stream.settings;
    // One send each: Node-RED would clone all but the first message of a list.
    for (const msg of stream.settings.split ? split(block, topic) : [{ ...block, ...(topic && { topic }) }])
      node.send(msg);
    status.update(current);
  });
  emitter.on('event', (event) => {
    node.send([null, eventMessage({ ...event, simulated: stream.simulated })]);
    if (event.event === 'error') report(event.message);
    if (['start', 'stop', 'fault'].includes(event.event)) status.show(current());
  });

  return {
    actions: {
      start: () => stream.start(),
      stop: () => stream.stop(),
      configure: (msg) => stream.configure(msg.payload as object),
      status: (msg, send) =>
        send([null, { ...msg, ...eventMessage({ event: 'status', ...stream.status() }) }]),
      ack: (msg) => stream.acknowledge(isRecord(msg.stream) ? msg.stream : undefined),
      simulate: (msg) => session.simulator.stimulate(msg.payload as object),
    },
    started: () => (stream.settings.autostart ? stream.start() : status.show(current())),
    close: () => stream.close(),
  };
}
