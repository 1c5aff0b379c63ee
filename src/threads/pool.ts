import { MessageChannel, Worker, type MessagePort } from 'node:worker_threads';
import { endThread, guardExit } from './ending';
import type { Crash } from './leased';

export interface LeaseListener<Incoming> {
  onMessage(message: Incoming): void;
  /** Nothing more follows. The lease must still be released. */
  onCrash(cause: string): void;
}

const PATIENCE_MS = {
  /** An idle thread is kept this long. */
  idle: 60_000,
  /** A released thread that still has something open by then has failed. A name's look-up can take half of it. */
  cleanUp: 60_000,
  /** `release` waits no longer, and the next lease then takes another thread. */
  release: 1000,
};

interface Thread {
  worker: Worker;
  /** Ends the thread, unless it is used or becomes idle first. */
  timer?: NodeJS.Timeout;
  onIdle?: () => void;
  onExit?: (cause: string) => void;
}

/** One use of a thread. It has a channel of its own, so no message can reach another use. */
export interface Lease<Outgoing> {
  post(message: Outgoing, transfer?: ArrayBuffer[]): void;
  /** Whether the process waits for this thread, as it does at first. */
  keepAlive(keep: boolean): void;
  /** Gives the thread back. */
  release(): Promise<void>;
  /** Ends a thread that does not answer. */
  kill(): Promise<void>;
}

/** Threads that run one file, which calls `serveLeases`. They are reused, since ending one is a risk. */
export class ThreadPool<Outgoing, Incoming extends object> {
  /** The last to be released is the first to be used, so that spare ones grow old. */
  private readonly idle: Thread[] = [];

  constructor(
    private readonly entry: string,
    private readonly youngGenerationMb: number,
    private readonly patienceMs = PATIENCE_MS,
  ) {}

  lease(listener: LeaseListener<Incoming>): Lease<Outgoing> {
    const thread = this.idle.pop() ?? this.start();
    const { port1: port, port2: theirs } = new MessageChannel();
    let released: Promise<void> | undefined;
    const keepAlive = (keep: boolean): void => {
      if (!released) for (const handle of [thread.worker, port]) handle[keep ? 'ref' : 'unref']();
    };
    clearTimeout(thread.timer);
    thread.onExit = (cause) => listener.onCrash(cause);
    port.on('message', (message: Incoming | Crash) => {
      if (released) return;
      if ('crashed' in message) listener.onCrash(message.crashed);
      else listener.onMessage(message);
    });
    thread.worker.postMessage(theirs, [theirs]);
    keepAlive(true);
    return {
      post: (message, transfer) => port.postMessage(message, transfer),
      keepAlive,
      release: () => (released ??= this.takeBack(thread, port)),
      kill: () => released ?? endThread(thread.worker),
    };
  }

  private start(): Thread {
    guardExit();
    const resourceLimits = { maxYoungGenerationSizeMb: this.youngGenerationMb };
    const thread: Thread = { worker: new Worker(this.entry, { resourceLimits }) };
    const lose = (cause: string): void => {
      const { onExit } = thread;
      thread.onExit = undefined;
      this.withdraw(thread);
      onExit?.(cause);
    };
    thread.worker.on('message', () => thread.onIdle?.());
    thread.worker.on('error', (error) => lose(error.message));
    thread.worker.on('exit', (code) => lose(`It exited with code ${code}`));
    return thread;
  }

  private takeBack(thread: Thread, port: MessagePort): Promise<void> {
    port.close();
    thread.worker.unref();
    const hasExited = !thread.onExit;
    if (hasExited) return Promise.resolve();
    this.endAfter(thread, this.patienceMs.cleanUp);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.patienceMs.release);
      const settle = (): void => {
        clearTimeout(timer);
        resolve();
      };
      thread.onExit = settle;
      thread.onIdle = () => {
        this.idle.push(thread);
        this.endAfter(thread, this.patienceMs.idle);
        settle();
      };
    });
  }

  private endAfter(thread: Thread, milliseconds: number): void {
    clearTimeout(thread.timer);
    thread.timer = setTimeout(() => {
      this.withdraw(thread);
      void endThread(thread.worker);
    }, milliseconds).unref();
  }

  private withdraw(thread: Thread): void {
    clearTimeout(thread.timer);
    thread.onIdle = undefined;
    if (this.idle.includes(thread)) this.idle.splice(this.idle.indexOf(thread), 1);
  }
}
