import { setImmediate as nextTurn } from 'node:timers/promises';
import type { SimulatorState } from '../driver/protocol';
import { parseChanges, type Unchecked } from '../settings/parse';
import { stimulusSchema, type Stimulus } from '../settings/simulator';
import type { Connection } from './ownership/connection';
import type { SharedBoard } from './ownership/shared-board';
import type { Link } from '../link/link';

/** A node some wires downstream may still hold a stream up, once its last block has got there. */
const CALM_TURNS = 6;

/** Changes what the simulator is fed, injects faults, and advances its stepped clock. */
export class SimulatorControl {
  private readonly connection: Connection;

  constructor(private readonly board: SharedBoard) {
    this.connection = board.connection;
  }

  /** Each of `signals`, `pinSignals` and `faults` that is given replaces the present list. */
  stimulate(changes: Unchecked<Stimulus>): Promise<void> {
    const { settings } = this.connection;
    return this.connection.serial(async () => {
      const { signals, pinSignals, faults } = settings;
      const stimulus = this.board.noticing(() =>
        parseChanges(stimulusSchema, { signals, pinSignals, faults }, changes),
      );
      // Kept in the settings, so that it outlasts a fault.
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
    await this.delivered();
  }

  /** Lets `seconds` pass in which nothing is heard from the board, as when a busy flow blocks this thread. */
  async stepBlocking(seconds: number): Promise<void> {
    const link = await this.steppedLink();
    link.holdNoticesForNextCall();
    await link.call('step', seconds, false);
    await this.delivered();
  }

  private async delivered(): Promise<void> {
    const { adc, gpio } = this.board;
    for (let calm = 0; calm < CALM_TURNS; await nextTurn())
      calm = [...adc, ...gpio].some(({ paused }) => paused) ? 0 : calm + 1;
  }

  private steppedLink(): Promise<Link> {
    return this.connection.use((link) => {
      if (this.connection.settings.clock !== 'stepped')
        throw new Error('Only the stepped clock can be stepped');
      return link;
    });
  }
}
