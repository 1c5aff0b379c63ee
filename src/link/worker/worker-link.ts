import { BoardFault } from '../../board/fault';
import { SystemClock } from '../../util/host-clock';
import type { Call, InterruptHealth, Notice, WorkerCalls } from '../../driver/protocol';
import { SILENCE_MS } from '../../network/silence';
import type { SessionSettings } from '../../settings/session';
import type { Lease, ThreadPool } from '../../threads/pool';
import type { Connector, Link, LinkListener, Method, Result } from '../link';
import { LoadBudget } from './load-budget';

export type LinkThreads = ThreadPool<Call | ArrayBuffer, Notice>;

/** A thread that does not answer a close by then has failed. An opening may be loading the gateware. */
const CLOSE_TIMEOUT_MS = { open: 5000, opening: 35_000 };
/** Tries to reopen follow each other within seconds, so an older note is from a use that has ended. */
const REOPEN_NOTE_MS = 30_000;

/** What outlasts each opening. */
export interface ConnectorState {
  loads: LoadBudget;
  reopenNote?: { value: unknown; at: number };
}

/** A link to a worker thread, which keeps the hardware or the network served however busy the flow is. */
export class WorkerLink implements Link {
  private readonly thread: Lease<Call | ArrayBuffer>;
  private readonly calls = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  interrupts: InterruptHealth = 'ok';
  speed = 1;
  driftMs = 0;
  private readonly clock = new SystemClock();
  private reportedReach?: number;
  /** When the present stall began, on both clocks, and how far the system's had been set by then. */
  private silence?: { since: number; timestamp: number; setByMs: number };
  private nextCall = 0;
  private ended?: BoardFault;
  private openedAt?: number;
  private opening?: Promise<unknown>;
  /** The notices that wait for the reply to a call. */
  private held?: { until: number; notices: Notice[] };

  constructor(
    threads: LinkThreads,
    private readonly listener: LinkListener,
    private readonly state: ConnectorState,
  ) {
    this.thread = threads.lease({
      onMessage: (notice) => this.receive(notice),
      onCrash: (cause) => this.fail(new BoardFault('worker', `Worker crashed. ${cause}`)),
    });
  }

  get silentSince(): number | undefined {
    return this.silence?.since;
  }

  /** Times from a silent board cannot follow a setting of the clock, so that is added here. */
  get reached(): number | undefined {
    const { silence, reportedReach } = this;
    if (!silence) return reportedReach;
    return Math.min(silence.timestamp, reportedReach ?? Infinity) + this.clock.setByMs - silence.setByMs;
  }

  send<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): void {
    if (!this.ended) this.thread.post({ method, args });
  }

  call<M extends Method>(method: M, ...args: Parameters<WorkerCalls[M]>): Promise<Result<M>> {
    const result = new Promise<Result<M>>((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      const call = this.nextCall++;
      this.calls.set(call, { resolve, reject });
      this.thread.post({
        method,
        args: method === 'open' ? this.openingArguments(args[0] as SessionSettings) : args,
        call,
      });
    });
    if (method === 'open') this.opening = result.catch(() => {}).then(() => (this.opening = undefined));
    return result;
  }

  recycle(payload: ArrayBuffer): void {
    if (!this.ended) this.thread.post(payload, [payload]);
  }

  holdNoticesForNextCall(): void {
    this.held = { until: this.nextCall, notices: this.held?.notices ?? [] };
  }

  async close(): Promise<void> {
    const timer = setTimeout(
      () => void this.thread.kill(),
      CLOSE_TIMEOUT_MS[this.opening ? 'opening' : 'open'],
    );
    await this.opening;
    await this.call('close').catch(() => {});
    clearTimeout(timer);
    this.end(new BoardFault('worker', 'The session was closed'));
    await this.thread.release();
  }

  private openingArguments(settings: SessionSettings): unknown[] {
    const { loads, reopenNote } = this.state;
    this.openedAt = performance.now();
    const kept = reopenNote && this.openedAt - reopenNote.at < REOPEN_NOTE_MS ? reopenNote.value : undefined;
    return [{ ...settings, loadGateware: settings.loadGateware && loads.mayLoad }, kept];
  }

  private receive(notice: Notice): void {
    const { held } = this;
    if (!held) return this.handle(notice);
    held.notices.push(notice);
    if (notice.about !== 'fault' && !(notice.about === 'reply' && notice.call === held.until)) return;
    this.held = undefined;
    for (const each of held.notices) this.handle(each);
  }

  private handle(notice: Notice): void {
    if (this.ended) return;
    if (notice.about === 'fault') return this.fail(new BoardFault(notice.code, notice.message));
    if (notice.about === 'loading') return this.state.loads.noteLoad();
    if (notice.about === 'reopenNote')
      return void (this.state.reopenNote = { value: notice.value, at: performance.now() });
    if (notice.about === 'drift') return void (this.driftMs = notice.milliseconds);
    if (notice.about === 'reached') return void (this.reportedReach = notice.timestamp);
    if (notice.about === 'stall') this.noteStall(notice.stalled);
    if (notice.about === 'interrupts') this.interrupts = notice.health;
    if (notice.about === 'speed') this.speed = notice.speed;
    if (notice.about !== 'reply') return this.listener.onNotice(notice);
    // The run that it was reported for has ended by now.
    this.reportedReach = undefined;
    this.calls.get(notice.call)?.resolve(notice.result as never);
    this.calls.delete(notice.call);
  }

  private noteStall(stalled: boolean): void {
    const { clock } = this;
    this.reportedReach = this.silence = undefined;
    if (!stalled) return;
    this.silence = {
      since: performance.now() - SILENCE_MS.stalled,
      timestamp: clock.now() - SILENCE_MS.stalled,
      setByMs: clock.setByMs,
    };
  }

  fail(cause: BoardFault): void {
    if (this.ended) return;
    this.state.loads.noteUptime(performance.now() - (this.openedAt ?? Infinity));
    const fault = this.state.loads.explain(cause);
    this.end(fault);
    this.listener.onFault(fault);
  }

  private end(reason: BoardFault): void {
    this.ended ??= reason;
    for (const call of this.calls.values()) call.reject(this.ended);
    this.calls.clear();
  }
}

export function workerConnector(threads: LinkThreads, Kind = WorkerLink): Connector {
  const state: ConnectorState = { loads: new LoadBudget() };
  return (listener) => new Kind(threads, listener, state);
}
