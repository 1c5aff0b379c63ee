import { asFault } from '../../board/fault';
import { Driver } from '../../driver/driver';
import type { BoardInfo, Call, Post } from '../../driver/protocol';
import { dropSpares, recycle } from '../../driver/stream/buffers';
import type { SessionSettings } from '../../settings/session';
import { openBackend, type Opened } from './open-backend';

/** How often an idle backend is checked for a fault. */
const IDLE_CHECK_MS = 250;

/** One opening of one backend: it runs the driver's loop and answers the session's calls. Any error ends it. */
export class Host {
  private running?: Opened & { driver: Driver };
  private immediate?: NodeJS.Immediate;
  private idleTimer?: NodeJS.Timeout;
  private readonly closed = new AbortController();

  constructor(private readonly post: Post) {}

  receive(message: Call | ArrayBuffer): void {
    if (message instanceof ArrayBuffer) return recycle(message);
    const { method, args, call } = message;
    this.guarded(() => {
      const result = this.dispatch(method, args);
      const reply = (value: unknown): void => {
        if (call !== undefined) this.post({ about: 'reply', call, result: value });
      };
      if (result instanceof Promise) result.then(reply, (error) => this.fail(error));
      else reply(result);
    });
    this.turnSoon();
  }

  close(): void | Promise<void> {
    const { running } = this;
    this.running = undefined;
    this.closed.abort();
    clearTimeout(this.idleTimer);
    dropSpares();
    try {
      return running?.driver.shutDown();
    } finally {
      running?.release?.();
    }
  }

  private dispatch(method: Call['method'], args: unknown[]): unknown {
    if (method === 'open') return this.open(args[0] as SessionSettings, args[1]);
    if (method === 'close') return this.close();
    // After a fault, calls may still arrive until the session has heard of it.
    if (!this.running) return new Promise(() => {});
    const { backend, driver, simulation } = this.running;
    const target = simulation && method in simulation ? simulation : driver;
    if (target === driver && method !== 'credit') backend.assertPresent();
    return (target as unknown as Record<string, (...all: unknown[]) => unknown>)[method](...args);
  }

  private async open(settings: SessionSettings, kept: unknown): Promise<BoardInfo> {
    const { post, closed } = this;
    const opened = await openBackend(settings, {
      post,
      wake: () => this.turnSoon(),
      kept,
      signal: closed.signal,
    });
    this.running = { ...opened, driver: new Driver(opened.backend, this.post) };
    // A crash may have come while it opened.
    if (this.closed.signal.aborted) await this.close();
    this.turnSoon();
    return opened.backend.info;
  }

  private turnSoon(): void {
    if (this.running) this.immediate ??= setImmediate(() => this.turn());
  }

  /** Each turn goes back to the event loop, which is where calls arrive. */
  private turn(): void {
    this.immediate = undefined;
    clearTimeout(this.idleTimer);
    if (!this.running) return;
    const { backend, driver, simulation } = this.running;
    if (simulation?.mustCrash && driver.active) throw new Error('simulated crash');
    this.guarded(() => {
      const busy = driver.service();
      if (busy || (backend.wait && (simulation?.timeMayPass(driver) ?? driver.active))) {
        driver.wait(busy);
        this.turnSoon();
      } else {
        this.idleTimer = setTimeout(() => this.turnSoon(), IDLE_CHECK_MS);
      }
    });
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.fail(error);
    }
  }

  private fail(error: unknown): void {
    const fault = asFault(error);
    const report = (): void => this.post({ about: 'fault', code: fault.code, message: fault.message });
    const closing = this.close();
    if (closing) closing.then(report, report);
    else report();
  }
}
