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

/** The messages of a paced stream that are in the flow. A block is released when all of its own are back. */
export class Acknowledgements {
  private awaited: Awaited[] = [];
  private readonly heard = new Set<number>();
  /** Channels whose branch of the flow takes no part in pacing. */
  private readonly excused = new Set<number>();

  constructor(private readonly release: (block: Ticket) => void) {}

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
    if (channel !== undefined && this.excused.has(channel)) this.settle([entry]);
  }

  /** Returns whether `msg` acknowledged anything. A repeated or stale acknowledgement does not. */
  receive(msg: Message): boolean {
    const entries = this.meantBy(msg);
    const named: unknown[] =
      isRecord(msg.stream) && Array.isArray(msg.stream.channels) ? msg.stream.channels : [];
    for (const channel of [...named, ...entries.map((entry) => entry.channel)]) {
      this.excused.delete(channel as number);
      if (typeof channel === 'number' && channel >= 1 && channel <= 4) this.heard.add(Math.floor(channel));
    }
    return this.settle(entries) > 0;
  }

  /** Stops waiting for channels that have never acknowledged while others have, and returns them. */
  excuseSilentChannels(): number[] {
    const silent = this.heard.size > 0 ? this.channels.filter((channel) => !this.heard.has(channel)) : [];
    for (const channel of silent) this.excused.add(channel);
    this.settle(this.awaited.filter(({ channel }) => channel !== undefined && this.excused.has(channel)));
    return silent;
  }

  /** Gives up on all messages but `kept`, and returns how many they were. */
  writeOff(kept: Message[] = []): number {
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
    const ofBlock = this.awaited.filter(
      ({ ticket }) => ticket.run === stream.run && ticket.firstSample === stream.firstSample,
    );
    if (ofBlock.at(0)?.edge) {
      if (!isRecord(payload) || !('sample' in payload && 'pin' in payload)) return ofBlock.slice(0, 1);
      return ofBlock.filter(({ edge }) => edge?.sample === payload.sample && edge?.pin === payload.pin);
    }
    const { channels } = stream;
    return ofBlock.filter(
      ({ channel }) => !channel || !Array.isArray(channels) || channels.includes(channel),
    );
  }

  private settle(entries: Awaited[]): number {
    const settled = new Set(entries);
    this.awaited = this.awaited.filter((entry) => !settled.has(entry));
    for (const { ticket } of entries) if (--ticket.open === 0) this.release(ticket);
    return entries.length;
  }
}
