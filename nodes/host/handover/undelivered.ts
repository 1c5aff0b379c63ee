import type { Node, NodeAPI } from 'node-red';
import { costOf } from '../../../src/block/cost';
import { isRecord, toNumber } from '../../../src/settings/fields';
import type { Message } from '../../shared/message';
import { nodesWithIds, wiresOf } from '../wiring';

interface Delivery {
  from: Node;
  to: Node;
  msg: Message;
}

interface Loss extends Omit<Delivery, 'msg'> {
  messages: number;
  samples: number;
}

const MAX_BYTES = 32 * 2 ** 20;

/** A block, a part of one, or what may be a packed one. */
export const carriesSamples = ({ stream, payload }: Message): boolean =>
  isRecord(stream) || Buffer.isBuffer(payload);

/** A single edge is no list. */
const bytesOf = ({ payload }: Message): number =>
  costOf({ payload: Buffer.isBuffer(payload) || Array.isArray(payload) ? payload : [] });

/** 0 for a packed block or a single edge, which do not say. */
function samplesOf({ stream, payload }: Message): number {
  const isBlock = isRecord(stream) && (Buffer.isBuffer(payload) || Array.isArray(payload));
  return (isBlock && toNumber(stream.samples)) || 0;
}

/** Holds blocks for nodes that a deploy is replacing, and counts those that reach no node. */
export class Undelivered {
  private readonly deliveries = new Set<Delivery>();
  private readonly losses = new Map<string, Loss>();
  private bytes = 0;

  /** The oldest give way, so that what is delivered joins up with what follows. */
  keep(delivery: Delivery): void {
    this.deliveries.add(delivery);
    this.bytes += bytesOf(delivery.msg);
    for (const oldest of this.deliveries) {
      if (this.bytes <= MAX_BYTES || oldest === delivery) break;
      this.deliveries.delete(oldest);
      this.bytes -= bytesOf(oldest.msg);
      this.lose(oldest);
    }
  }

  lose({ from, to, msg }: Delivery): void {
    const key = `${from.id} ${to.id}`;
    const loss = this.losses.get(key) ?? { from, to, messages: 0, samples: 0 };
    this.losses.set(key, { from, to, messages: loss.messages + 1, samples: loss.samples + samplesOf(msg) });
  }

  /** Returns the messages that are on their way. Those for a wire that the deploy removed are not wanted. */
  deliver(RED: NodeAPI): Message[] {
    const delivered: Message[] = [];
    for (const delivery of this.deliveries) {
      const { from, to, msg } = delivery;
      if (!wiresOf(from).flat().includes(to.id)) continue;
      const [successor] = nodesWithIds(RED, [to.id]);
      if (successor) {
        setImmediate(() => successor.receive(msg));
        delivered.push(msg);
      } else {
        this.lose(delivery);
      }
    }
    this.deliveries.clear();
    this.reportLosses();
    return delivered;
  }

  reportLosses(): void {
    for (const { from, to, messages, samples } of this.losses.values()) {
      const what = `${messages} ${messages === 1 ? 'message' : 'messages'}${samples ? ` with ${samples} samples` : ''}`;
      from.warn(
        `${what} did not reach ${to.type} ${to.name || to.id}, which a deploy or shutdown had closed`,
      );
    }
    this.losses.clear();
  }
}
