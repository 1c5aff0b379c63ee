import type { SimulatorState } from '../driver/protocol';
import { parseChanges, type Unchecked } from '../settings/parse';
import { stimulusSchema, type Stimulus } from '../settings/simulator';
import type { Connection } from './ownership/connection';
import type { Link } from '../link/link';

const MAX_BLOCKING_MS = 120_000;

/** Changes what the simulator is fed, injects faults, and advances its stepped clock. */
export class SimulatorControl {
  constructor(private readonly connection: Connection) {}

  /** Each of `signals`, `pinSignals` and `faults` that is given replaces the present list. */
  stimulate(changes: Unchecked<Stimulus>): Promise<void> {
    const { settings } = this.connection;
    return this.connection.serial(async () => {
      const { signals, pinSignals, faults } = settings;
      const stimulus = parseChanges(stimulusSchema, { signals, pinSignals, faults }, changes);
      // Kept in the settings, so that it outlasts the worker that a fault ends.
      Object.assign(settings, stimulus);
      await this.connection.link?.call('stimulate', stimulus).catch(() => {});
    });
  }

  inspect(): Promise<SimulatorState> {
    return this.connection.use((link) => link.call('inspect'));
  }

  /** Lets `seconds` pass, after all earlier commands. With `waitForFlow`, time stands still while the flow is behind. */
  async step(seconds: number, { waitForFlow = true } = {}): Promise<void> {
    await (await this.steppedLink()).call('step', seconds, waitForFlow);
  }

  /** Lets `seconds` pass with this thread blocked, as a busy flow would block it. */
  async stepBlocking(seconds: number): Promise<void> {
    const done = new Int32Array(new SharedArrayBuffer(4));
    const stepped = (await this.steppedLink()).call('step', seconds, false, done);
    Atomics.wait(done, 0, 0, MAX_BLOCKING_MS);
    await stepped;
  }

  private steppedLink(): Promise<Link> {
    return this.connection.use((link) => {
      if (this.connection.settings.clock !== 'stepped')
        throw new Error('Only the stepped clock can be stepped');
      return link;
    });
  }
}
