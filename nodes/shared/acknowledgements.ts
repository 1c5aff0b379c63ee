import type { Edge, StreamInfo } from '../../src';
import { isRecord } from '../../src/settings/fields';
import type { Message } from './register';

/** A block, for as long as some of its messages are unsent or unacknowledged. */
export interface Ticket extends Pick<StreamInfo, 'run' | 'firstSample'> {
  open: number;
}

/** What tells one message of a split block from the others. */
export interface Share {
  channel?: number;
  edge?: Edge;
}

interface Awaited extends Share {
  ticket: Ticket;
  topic: unknown;
}

/** `msg.stream.pacing`: the paced message that a changed block was made from, and the nodes that changed it. */
interface PacingMark {
  firstSample: unknown;
  channels: unknown;
  via: unknown[];
}

/** Those that await a message. */
const waiting = new Set<Acknowledgements>();

function markOf(stream: Record<string, unknown>): PacingMark {
  const { firstSample, channels, via } = isRecord(stream.pacing) ? stream.pacing : stream;
  return { firstSample, channels, via: Array.isArray(via) ? via : [] };
}

/** What a node adds to the description that it sends in place of `msg`'s, so that an `ack` still finds its block. */
export function pacingMark(msg: Message, nodeId: string): { pacing?: PacingMark } {
  if (!isRecord(msg.stream) || ![...waiting].some((each) => each.awaits(msg))) return {};
  const { firstSample, channels, via } = markOf(msg.stream);
  return {
    pacing: { firstSample, channels: structuredClone(channels), via: [...new Set([...via, nodeId])] },
  };
}

/** For a node that sends nothing on for a block, so that nothing behind it can acknowledge that block. */
export function absorb(msg: Message, nodeId: string): void {
  for (const each of [...waiting]) each.absorb(msg, nodeId);
}

/** The messages of a paced stream that are in the flow. A block is released when all of its own are back. */
export class Acknowledgements {
  private awaited: Awaited[] = [];
  private readonly heard = new Set<number>();
  /** Channels whose branch of the flow takes no part in pacing. */
  private readonly unpaced = new Set<number>();
  /** By channel: the nodes that changed the blocks which have been acknowledged. */
  private readonly routes = new Map<number, Set<unknown>>();

  /** `onAbsorbed` runs when a message is settled without an `ack`. */
  constructor(
    private readonly release: (block: Ticket) => void,
    private readonly onAbsorbed: () => void = () => {},
  ) {}

  get count(): number {
    return this.awaited.length;
  }

  /** Of a split stream: the channels that are behind. */
  get channels(): number[] {
    return [...new Set(this.awaited.flatMap(({ channel }) => channel ?? []))].sort();
  }

  expect(ticket: Ticket, { channel, edge }: Share, topic: unknown): void {
    // The flow may change the edge that it is sent.
    const entry = { ticket, channel, edge: edge && { ...edge }, topic };
    this.awaited.push(entry);
    waiting.add(this);
    if (channel !== undefined && this.unpaced.has(channel)) this.settle([entry]);
  }

  /** Returns whether `msg` acknowledged anything. A repeated or stale acknowledgement does not. */
  receive(msg: Message): boolean {
    const entries = this.meantBy(msg);
    const mark = isRecord(msg.stream) ? markOf(msg.stream) : undefined;
    const named: unknown[] = Array.isArray(mark?.channels) ? mark.channels : [];
    for (const channel of [...named, ...entries.map((entry) => entry.channel)]) {
      this.unpaced.delete(channel as number);
      if (typeof channel !== 'number' || ![1, 2, 3, 4].includes(channel)) continue;
      this.heard.add(channel);
      // A late `ack` tells its route too: its block may have been absorbed on another branch.
      if (mark) this.routes.set(channel, new Set([...(this.routes.get(channel) ?? []), ...mark.via]));
    }
    return this.settle(entries) > 0;
  }

  awaits(msg: Message): boolean {
    return this.meantBy(msg).length > 0;
  }

  /** Settles `msg`, unless its acknowledgements are known to come from a branch that this node is not on. */
  absorb(msg: Message, nodeId: string): void {
    const isOnRoute = ({ channel }: Awaited): boolean => {
      const routes = [...this.routes].filter(([each]) => channel === undefined || each === channel);
      return routes.length === 0 || routes.some(([, via]) => via.has(nodeId));
    };
    const entries = this.meantBy(msg).filter(isOnRoute);
    if (this.settle(entries) > 0) this.onAbsorbed();
  }

  /** Stops waiting for channels that have never acknowledged while others have, and returns them. */
  unpaceSilentChannels(): number[] {
    const silent = this.heard.size > 0 ? this.channels.filter((channel) => !this.heard.has(channel)) : [];
    for (const channel of silent) this.unpaced.add(channel);
    this.settle(this.awaited.filter(({ channel }) => channel !== undefined && this.unpaced.has(channel)));
    return silent;
  }

  /** Gives up on all messages but `kept`, and returns how many they were. */
  writeOff(kept: Message[] = []): number {
    this.routes.clear();
    const spared = new Set(kept.filter(({ stream }) => isRecord(stream)).flatMap((msg) => this.meantBy(msg)));
    return this.settle(this.awaited.filter((entry) => !spared.has(entry)));
  }

  private meantBy({ stream, payload, topic }: Message): Awaited[] {
    if (!isRecord(stream)) {
      const part = this.awaited.find((entry) => (entry.channel ?? entry.edge) && entry.topic === topic);
      const oldest = this.awaited.at(0);
      if (part || !oldest || oldest.edge) return [part ?? oldest ?? []].flat();
      return this.awaited.filter(({ ticket }) => ticket === oldest.ticket);
    }
    const { firstSample, channels } = markOf(stream);
    const ofBlock = this.awaited.filter(
      ({ ticket }) => ticket.run === stream.run && ticket.firstSample === firstSample,
    );
    if (ofBlock.at(0)?.edge) {
      if (!isRecord(payload) || !('sample' in payload && 'pin' in payload)) return ofBlock.slice(0, 1);
      return ofBlock.filter(({ edge }) => edge?.sample === payload.sample && edge?.pin === payload.pin);
    }
    return ofBlock.filter(
      ({ channel }) => !channel || !Array.isArray(channels) || channels.includes(channel),
    );
  }

  private settle(entries: Awaited[]): number {
    const settled = new Set(entries);
    this.awaited = this.awaited.filter((entry) => !settled.has(entry));
    if (this.awaited.length === 0) waiting.delete(this);
    for (const { ticket } of entries) if (--ticket.open === 0) this.release(ticket);
    return entries.length;
  }
}
