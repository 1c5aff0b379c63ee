import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { BoardFault } from '../board/fault';
import type { Call, InterruptHealth, Notice, WorkerCalls } from '../driver/protocol';

type Method = keyof WorkerCalls;
type Result<M extends Method> = Awaited<ReturnType<WorkerCalls[M]>>;

interface Listener {
  onNotice(notice: Notice): void;
  onFault(fault: BoardFault): void;
}

/** A worker that does not answer a close by then is ended regardless. */
const CLOSE_TIMEOUT_MS = 5000;
/** The worker's objects are short-lived; a small nursery keeps its memory and its pauses small. */
const YOUNG_GENERATION_MB = 4;

/** One worker thread, for one opening of the board. A fault ends it for good. */
export class Link {
  private readonly worker = new Worker(join(__dirname, '../driver/worker/main.js'), {
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
  });
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  /** The worker's latest word on these, for streams that start later. */
  interrupts: InterruptHealth = 'ok';
  speed = 1;
  private nextCall = 0;
  private ended?: BoardFault;

  constructor(private readonly listener: Listener) {
    const crashed = (cause: string): void => this.fail(new BoardFault('worker', `Worker crashed. ${cause}`));
    this.worker.on('message', (notice: Notice) => this.receive(notice));
    this.worker.on('error', (error) => crashed(error.message));
    this.worker.on('exit', (code) => crashed(`It exited with code ${code}`));
  }

  /** For calls whose only possible failure is a fault, which is reported anyway. */
  send<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): void {
    if (!this.ended) this.worker.postMessage({ method, args } satisfies Call);
  }

  call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      const call = this.nextCall++;
      this.calls.set(call, { resolve, reject });
      this.worker.postMessage({ method, args, call } satisfies Call);
    });
  }

  /** Resolves when the thread, its descriptors and its lock are gone. */
  async close(): Promise<void> {
    const timer = setTimeout(() => void this.worker.terminate(), CLOSE_TIMEOUT_MS);
    await this.call('close').catch(() => {});
    clearTimeout(timer);
    this.end(new BoardFault('worker', 'The session was closed'));
    await this.worker.terminate();
  }

  private receive(notice: Notice): void {
    if (this.ended) return;
    if (notice.about === 'fault') return this.fail(new BoardFault(notice.code, notice.message));
    if (notice.about === 'interrupts') this.interrupts = notice.health;
    if (notice.about === 'speed') this.speed = notice.speed;
    if (notice.about !== 'reply') return this.listener.onNotice(notice);
    this.calls.get(notice.call)?.resolve(notice.result as never);
    this.calls.delete(notice.call);
  }

  private fail(fault: BoardFault): void {
    if (this.ended) return;
    this.end(fault);
    this.listener.onFault(fault);
  }

  private end(reason: BoardFault): void {
    this.ended ??= reason;
    for (const call of this.calls.values()) call.reject(this.ended);
    this.calls.clear();
  }
}
