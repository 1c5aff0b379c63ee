import type { Block, StreamInfo } from '../../src';
import { readBlock } from '../../src/block/read-block';
import { ByStream } from '../../src/block/by-stream';
import { QuietFollower } from '../../src/block/quiet-follower';
import { describeSilence, SilenceWatch } from '../../src/block/silence';
import { onQuiet } from './quiet-lines';
import type { Message, NodeContext } from './register';

/** After a busy spell, timers run before the blocks that were waiting. */
const SECOND_LOOK_MS = 100;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** What a node does with one stream. */
export interface Consumer {
  /** Seconds that a list of edges may take before its absence means something. */
  edgePatience: number;
  /** A promise says when the block has been dealt with. News of quiet lines comes in no message. */
  add(block: Block, msg?: Message): Promise<void> | void;
  /** A continuous stream has sent nothing for longer than its blocks last. `last` was its last. */
  silent?(last: StreamInfo): void;
  /** The stream has been forgotten, or the node closes. */
  close?(): Promise<void>;
}

class FollowedStream<Own extends Consumer> {
  isSilent = false;
  silentSince = 0;
  closed?: Promise<void>;
  private readonly follower = new QuietFollower();
  private readonly watch: SilenceWatch;
  private timer?: NodeJS.Timeout;
  private secondLook?: NodeJS.Timeout;

  constructor(
    readonly consumer: Own,
    private readonly onSilenceChange: () => void,
  ) {
    this.watch = new SilenceWatch(consumer.edgePatience);
  }

  receive(block: Block, msg: Message): Promise<void> | void {
    return this.add(this.follower.take(block), msg);
  }

  hearQuiet(quiet: StreamInfo): void {
    const block = this.follower.advance(quiet);
    if (block) void this.add(block);
  }

  close(): void {
    this.stopWaiting();
    this.closed = this.consumer.close?.();
  }

  private stopWaiting(): void {
    clearTimeout(this.timer);
    clearTimeout(this.secondLook);
    this.timer = this.secondLook = undefined;
  }

  private add(block: Block, msg?: Message): Promise<void> | void {
    const { watch } = this;
    const { samples, trigger } = block.stream;
    const before = watch.silentAfterSeconds;
    watch.hear(block.stream);
    this.setSilent(false);
    if (trigger || this.secondLook || watch.silentAfterSeconds !== before) this.stopWaiting();
    const patienceMs = Math.min(MAX_TIMEOUT_MS, 1000 * watch.silentAfterSeconds);
    // Captures come when they come.
    if (!trigger)
      this.timer = this.timer?.refresh() ?? setTimeout(() => this.lookAgain(), patienceMs).unref();
    return samples > 0 ? this.consumer.add(block, msg) : undefined;
  }

  private setSilent(silent: boolean): void {
    if (silent === this.isSilent) return;
    this.isSilent = silent;
    this.silentSince = performance.now();
    this.onSilenceChange();
  }

  private lookAgain(): void {
    this.secondLook = setTimeout(() => {
      this.setSilent(true);
      this.consumer.silent?.(this.follower.last as StreamInfo);
    }, SECOND_LOOK_MS).unref();
  }
}

/** The streams that reach a node which shows them: their blocks, the quiet between edges, and their falling silent. */
export class FollowedStreams<Own extends Consumer> {
  private readonly streams = new ByStream<FollowedStream<Own>>((stream) => stream.close());
  private readonly stopListening: () => void;

  constructor(
    { report }: NodeContext,
    private readonly create: (topic: Message['topic']) => Own,
    private readonly onSilenceChange: () => void,
  ) {
    this.stopListening = onQuiet((quiet) => {
      for (const stream of this.streams.states) {
        try {
          stream.hearQuiet(quiet);
        } catch (error) {
          report(error);
        }
      }
    });
  }

  /** For a status line, if streams have fallen silent. */
  get silence(): string | undefined {
    return describeSilence(
      this.streams.states.map(({ isSilent, silentSince }) =>
        isSilent ? (performance.now() - silentSince) / 1000 : undefined,
      ),
    );
  }

  /** With the streams' names. */
  consumers(): [string, Own][] {
    return this.streams.entries.map(([name, { consumer }]) => [name, consumer]);
  }

  receive(msg: Message): Promise<void> | void {
    const block = readBlock(msg);
    const follow = (): FollowedStream<Own> =>
      new FollowedStream(this.create(msg.topic), this.onSilenceChange);
    return this.streams.admit(block, msg.topic, follow).receive(block, msg);
  }

  close(): void {
    this.stopListening();
    for (const stream of this.streams.states) stream.close();
  }

  /** After `close`: resolves when the consumers have finished. */
  async finished(): Promise<void> {
    for (const { closed } of this.streams.states) await closed;
  }
}
