// A measurement as messages: one object, or plain numbers.
import type { Measurement } from '../../src/measure/figures';
import { valuesOf } from '../../src/measure/values';
import { figuresToSend, type MeasureSettings } from '../../src/settings/measure';
import { isCalled, ownCalls } from '../host/link-call';
import { leadsToMqtt, wiresOf } from '../host/wiring';
import { replyTo } from '../shared/events';
import type { Message, NodeContext } from '../shared/register';
import type { SendQueue } from './send-queue';

export interface Origin {
  board?: string;
  topic: Message['topic'];
  /** For plain numbers' topics. */
  prefix(): string;
  /** The message whose block completed the window. */
  cause?: Message;
}

/** Returns whether anything has left by `port`. */
type Sender = (measurement: Measurement, origin: Origin, port: 0 | 1) => boolean;

export function measurementSender(
  { RED, node }: NodeContext,
  settings: MeasureSettings,
  queue: SendQueue,
): Sender {
  function send(message: Message, { cause }: Origin, port: number): void {
    // Only a link call gets the block's other properties back. Elsewhere they could steer a node such as mqtt out.
    const sent = cause && isCalled(cause) ? replyTo(cause, { ...message, ...ownCalls(cause) }) : message;
    queue.add(sent, port);
  }

  const sendObject: Sender = (payload, origin, port) => {
    const { board } = origin;
    // MQTT publishes nothing without a topic. Elsewhere one would rename a chart's series.
    const topic = origin.topic || (leadsToMqtt(RED, wiresOf(node)[port] ?? []) && 'measurement');
    send({ ...(topic && { topic }), payload: board ? { ...payload, board } : payload }, origin, port);
    return true;
  };

  /** Only numbers leave the first output. */
  const sendValues: Sender = (measurement, origin, port) => {
    const { timestamp, gap, unsettled, silent } = measurement;
    const prefix = origin.prefix();
    const values = valuesOf(measurement, figuresToSend(settings));
    for (const { topic, value, unit, reason } of values) {
      const message = {
        topic: prefix + topic,
        payload: value,
        ...{ unit, timestamp, gap },
        ...(unsettled && { unsettled }),
        ...(value === null && { reason: silent ? 'No blocks arrive' : reason }),
      };
      if (port === 0 && value !== null) send(message, origin, 0);
      else if (port === 1 || !silent) send(message, origin, 1);
    }
    return values.some(({ value }) => value !== null || port === 1);
  };

  return settings.output === 'values' ? sendValues : sendObject;
}
