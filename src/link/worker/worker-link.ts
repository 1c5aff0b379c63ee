import { Worker } from 'node:worker_threads';
import { BoardFault } from '../../board/fault';
import type { Call, InterruptHealth, Notice, WorkerCalls } from '../../driver/protocol';
import type { SessionSettings } from '../../settings/session';
import type { Connector, Link, LinkListener, Method, Result } from '../link';
import { LoadBudget } from './load-budget';

/** A worker that does not answer a close by then is ended regardless. */
const CLOSE_TIMEOUT_MS = 5000;
/** The worker's objects are short-lived; a small nursery keeps its memory and its pauses small. */
const YOUNG_GENERATION_MB = 4;

/** Tries to reopen follow each other within seconds, so an older keepsake is from a use that has ended. */
const KEEPSAKE_MS = 30_000;

/** What outlasts each worker. */
interface History {
  loads: LoadBudget;
  keepsake?: { value: unknown; at: number };
}

/** A link to a worker thread, which keeps the hardware or the network served however busy the flow is. */
class WorkerLink implements Link {
  private readonly worker: Worker;
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  interrupts: InterruptHealth = 'ok';
  speed = 1;
  private nextCall = 0;
  private ended?: BoardFault;
  private openedAt?: number;

  constructor(
    entry: string,
    private readonly listener: LinkListener,
    private readonly history: History,
  ) {
    this.worker = new Worker(entry, { resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB } });
    const crashed = (cause: string): void => this.fail(new BoardFault('worker', `Worker crashed. ${cause}`));
    this.worker.on('message', (notice: Notice) => this.receive(notice));
    this.worker.on('error', (error) => crashed(error.message));
    this.worker.on('exit', (code) => crashed(`It exited with code ${code}`));
  }

  send<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): void {
    if (!this.ended) this.worker.postMessage({ method, args } satisfies Call);
  }

  call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      const call = this.nextCall++;
      this.calls.set(call, { resolve, reject });
      this.worker.postMessage({
        method,
        args: method === 'open' ? this.withHistory(args[0] as SessionSettings) : args,
        call,
      } satisfies Call);
    });
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => void this.worker.terminate(), CLOSE_TIMEOUT_MS);
    await this.call('close').catch(() => {});
    clearTimeout(timer);
    this.end(new BoardFault('worker', 'The session was closed'));
    await this.worker.terminate();
  }

  private withHistory(settings: SessionSettings): unknown[] {
    const { loads, keepsake } = this.history;
    this.openedAt = performance.now();
    const kept = keepsake && this.openedAt - keepsake.at < KEEPSAKE_MS ? keepsake.value : undefined;
    return [{ ...settings, loadGateware: settings.loadGateware && loads.mayLoad }, kept];
  }

  private receive(notice: Notice): void {
    if (this.ended) return;
    if (notice.about === 'fault') return this.fail(new BoardFault(notice.code, notice.message));
    if (notice.about === 'loading') return this.history.loads.noteLoad();
    if (notice.about === 'keepsake')
      return void (this.history.keepsake = { value: notice.value, at: performance.now() });
    if (notice.about === 'interrupts') this.interrupts = notice.health;
    if (notice.about === 'speed') this.speed = notice.speed;
    if (notice.about !== 'reply') return this.listener.onNotice(notice);
    this.calls.get(notice.call)?.resolve(notice.result as never);
    this.calls.delete(notice.call);
  }

  private fail(cause: BoardFault): void {
    if (this.ended) return;
    this.history.loads.noteUptime(performance.now() - (this.openedAt ?? Infinity));
    const fault = this.history.loads.explain(cause);
    this.end(fault);
    this.listener.onFault(fault);
  }

  private end(reason: BoardFault): void {
    this.ended ??= reason;
    for (const call of this.calls.values()) call.reject(this.ended);
    this.calls.clear();
  }
}

/** `entry` is the file that the thread runs. */
export function workerConnector(entry: string): Connector {
  const history: History = { loads: new LoadBudget() };
  return (listener) => new WorkerLink(entry, listener, history);
}
