import type { Board } from '../../board/board';
import { BoardFault } from '../../board/fault';
import { loadGateware } from '../../board/linux/gateware';
import { loadLibc } from '../../board/linux/libc';
import { LinuxBoard } from '../../board/linux/linux-board';
import { chooseMapper } from '../../board/linux/mapper';
import { SimulatedBoard } from '../../board/simulator/simulated-board';
import { toError } from '../../settings/errors';
import type { SessionSettings } from '../../settings/session';
import { Driver } from '../driver';
import type { BoardInfo, Call, Post } from '../protocol';
import { Simulation } from './simulation';

/** How often an idle board is checked for a change of gateware or clock. */
const IDLE_CHECK_MS = 250;

/** One opening of one board: it runs the driver's loop and answers the session's calls. Any error ends it. */
export class Host {
  private board?: Board;
  private driver?: Driver;
  private simulation?: Simulation;
  private immediate?: NodeJS.Immediate;
  private idleTimer?: NodeJS.Timeout;

  constructor(private readonly post: Post) {}

  receive({ method, args, call }: Call): void {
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

  close(): void {
    const { driver, board } = this;
    this.driver = this.board = this.simulation = undefined;
    clearTimeout(this.idleTimer);
    try {
      driver?.shutDown();
    } finally {
      board?.close();
    }
  }

  private dispatch(method: Call['method'], args: unknown[]): unknown {
    if (method === 'open') return this.open(args[0] as SessionSettings);
    if (method === 'close') return this.close();
    // After a fault, calls may still arrive until the session has heard of it.
    if (!this.driver) return new Promise(() => {});
    const target = this.simulation && method in this.simulation ? this.simulation : this.driver;
    if (target === this.driver && method !== 'credit') this.board?.assertPresent();
    return (target as unknown as Record<string, (...all: unknown[]) => unknown>)[method](...args);
  }

  private async open(settings: SessionSettings): Promise<BoardInfo> {
    if (settings.backend === 'board') {
      if (settings.loadGateware) await loadGateware(settings.root, () => this.prepareLoad(settings));
      this.board = new LinuxBoard(settings);
    } else {
      const simulated = (this.board = new SimulatedBoard(settings));
      this.simulation = new Simulation(simulated, this.post);
    }
    this.driver = new Driver(this.board, settings, this.post);
    this.turnSoon();
    return this.driver.info;
  }

  /** Fresh gateware drives all 16 lines, so it is loaded only once the means to undo that are at hand. */
  private prepareLoad({ mapper }: SessionSettings): void {
    chooseMapper(mapper, loadLibc());
    this.post({ about: 'loading' });
  }

  private turnSoon(): void {
    if (this.driver) this.immediate ??= setImmediate(() => this.turn());
  }

  /** Each turn goes back to the event loop, which is where calls arrive. */
  private turn(): void {
    const { driver, simulation } = this;
    this.immediate = undefined;
    clearTimeout(this.idleTimer);
    if (!driver) return;
    if (simulation?.mustCrash && driver.active) throw new Error('simulated crash');
    this.guarded(() => {
      const busy = driver.service();
      if (busy || (simulation?.timeMayPass(driver) ?? driver.active)) {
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
    const fault =
      error instanceof BoardFault
        ? error
        : new BoardFault('worker', `Driver failed. ${toError(error).message}`);
    this.close();
    this.post({ about: 'fault', code: fault.code, message: fault.message });
  }
}
