import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { SampleBlock } from '../../block/block';
import type { Reply, Request } from './protocol';

/** What may wait for the thread. A block's description and its message count too. */
const MAX_WAITING_BYTES = 48 * 2 ** 20;
const MESSAGE_BYTES = 4096;
/** A block takes far less, unless the thread has failed. */
const MAX_WAIT_MS = 10_000;

let shared: MeasuringThread | undefined;

/** The one thread that measures for all nodes. It runs while a stream uses it. */
export class MeasuringThread {
  hasFailed = false;
  private readonly progress = new Int32Array(new SharedArrayBuffer(4));
  private readonly worker = new Worker(join(__dirname, 'main.js'), {
    workerData: this.progress,
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  private readonly waiting: ((reply: Reply) => void)[] = [];
  /** Of the blocks that the thread has not finished. Its replies come later than that. */
  private readonly sizes: number[] = [];
  private finished = 0;
  private readonly open = new Set<number>();
  private waitingBytes = 0;
  private nextId = 0;

  private constructor() {
    this.worker.on('message', (reply: Reply) => this.settle(reply));
    this.worker.on('error', (error: Error) => {
      this.hasFailed = true;
      if (shared === this) shared = undefined;
      while (this.waiting.length > 0) this.settle({ error: `Measuring failed: ${error.message}` });
    });
    this.worker.unref();
  }

  static get(): MeasuringThread {
    return (shared ??= new MeasuringThread());
  }

  /** From 0; above 1 it should be given no more. */
  get load(): number {
    for (
      const reached = Atomics.load(this.progress, 0);
      this.finished !== reached;
      this.finished = (this.finished + 1) | 0
    )
      this.waitingBytes -= this.sizes.shift() ?? 0;
    return this.waitingBytes / MAX_WAITING_BYTES;
  }

  /** Holds up this thread until the load is 1 or less. */
  waitForRoom(): void {
    while (this.load > 1)
      if (Atomics.wait(this.progress, 0, this.finished, MAX_WAIT_MS) === 'timed-out') return;
  }

  /** Returns the stream's number. */
  openStream(setup: Omit<Extract<Request, { type: 'open' }>, 'type' | 'id'>): number {
    const id = this.nextId++;
    this.open.add(id);
    this.post({ type: 'open', id, ...setup });
    return id;
  }

  measure(id: number, { stream, payload }: SampleBlock, onReply: (reply: Reply) => void): void {
    // Other nodes share the block's bytes, so the thread gets a copy.
    const copy = Buffer.allocUnsafeSlow(payload.length);
    copy.set(payload);
    const bytes = payload.length + MESSAGE_BYTES;
    if (this.waiting.push(onReply) === 1) this.worker.ref();
    this.sizes.push(bytes);
    this.waitingBytes += bytes;
    this.post({ type: 'block', id, stream, bytes: copy.buffer }, [copy.buffer]);
  }

  reset(id: number): void {
    this.post({ type: 'reset', id });
  }

  /** Call once the stream's blocks have been answered. */
  closeStream(id: number): void {
    this.post({ type: 'close', id });
    this.open.delete(id);
    if (this.open.size > 0) return;
    if (shared === this) shared = undefined;
    void this.worker.terminate();
  }

  private post(request: Request, transfer: ArrayBuffer[] = []): void {
    this.worker.postMessage(request, transfer);
  }

  private settle(reply: Reply): void {
    const onReply = this.waiting.shift();
    if (this.waiting.length === 0) this.worker.unref();
    onReply?.(reply);
  }
}
