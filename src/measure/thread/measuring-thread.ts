import { join } from 'node:path';
import type { SampleBlock } from '../../block/block';
import { costOf } from '../../block/cost';
import { ThreadPool } from '../../threads/pool';
import type { Reply, Request } from './protocol';

const YOUNG_GENERATION_MB = 8;

const threads = new ThreadPool<Request, Reply>(join(__dirname, 'main.js'), YOUNG_GENERATION_MB);
let shared: MeasuringThread | undefined;

/** The one thread that measures for all nodes, while a stream uses it. */
export class MeasuringThread {
  hasFailed = false;
  private readonly lease = threads.lease({
    onMessage: (reply) => this.settle(reply),
    onCrash: (cause) => this.fail(cause),
  });
  /** How many blocks the thread has finished. A busy main thread gets their replies much later. */
  private readonly progress = new Int32Array(new SharedArrayBuffer(4));
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private readonly unfinishedCosts: number[] = [];
  private finished = 0;
  private readonly open = new Set<number>();
  private bytes = 0;
  private nextId = 0;

  private constructor() {
    this.lease.post({ type: 'progress', progress: this.progress });
    this.lease.keepAlive(false);
  }

  static get(): MeasuringThread {
    return (shared ??= new MeasuringThread());
  }

  /** The memory of the blocks that the thread has yet to measure. */
  get waitingBytes(): number {
    const reached = Atomics.load(this.progress, 0);
    for (; this.finished !== reached; this.finished = (this.finished + 1) | 0)
      this.bytes -= this.unfinishedCosts.shift() ?? 0;
    return this.bytes;
  }

  /** Returns the stream's number. */
  openStream(setup: Omit<Extract<Request, { type: 'open' }>, 'type' | 'id'>): number {
    const id = this.nextId++;
    this.open.add(id);
    this.lease.post({ type: 'open', id, ...setup });
    return id;
  }

  measure(id: number, { stream, payload }: SampleBlock, onReply: (reply: Reply) => void): void {
    // Other nodes share the block's bytes, so the thread gets a copy.
    const copy = Buffer.allocUnsafeSlow(payload.length);
    copy.set(payload);
    const cost = costOf({ payload });
    if (this.waiting.push(onReply) === 1) this.lease.keepAlive(true);
    this.unfinishedCosts.push(cost);
    this.bytes += cost;
    this.lease.post({ type: 'block', id, stream, bytes: copy.buffer }, [copy.buffer]);
  }

  reset(id: number): void {
    this.lease.post({ type: 'reset', id });
  }

  /** Call once the stream's blocks have been answered. */
  async closeStream(id: number): Promise<void> {
    this.lease.post({ type: 'close', id });
    this.open.delete(id);
    if (this.open.size === 0) await this.release();
  }

  private release(): Promise<void> {
    if (shared === this) shared = undefined;
    return this.lease.release();
  }

  private fail(cause: string): void {
    this.hasFailed = true;
    while (this.waiting.length > 0) this.settle({ error: `Measuring failed: ${cause}` });
    void this.release();
  }

  private settle(reply: Reply): void {
    const onReply = this.waiting.shift();
    if (this.waiting.length === 0) this.lease.keepAlive(false);
    onReply?.(reply);
  }
}
