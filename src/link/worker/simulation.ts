import type { SimulatedBoard } from '../../board/simulator/simulated-board';
import type { Stimulus } from '../../settings/simulator';
import type { Post, SimulatorCalls, SimulatorState } from '../../driver/protocol';

interface Step {
  target: number;
  waitForFlow: boolean;
  finish(): void;
}

/** The simulator's controls. They sit beside the driver, which knows nothing of them. */
export class Simulation implements SimulatorCalls {
  private readonly steps: Step[] = [];
  private reportedSpeed = 1;

  constructor(
    private readonly board: SimulatedBoard,
    private readonly post: Post,
  ) {}

  get mustCrash(): boolean {
    return this.board.world.has('worker-crash');
  }

  step(seconds: number, waitForFlow: boolean): Promise<void> {
    const from = this.steps.at(-1)?.target ?? this.board.world.clock;
    const target = from + Math.round(seconds * this.board.world.clockRate);
    return new Promise((finish) => this.steps.push({ target, waitForFlow, finish }));
  }

  stimulate(stimulus: Stimulus): void {
    this.board.world.stimulate(stimulus);
  }

  inspect(): SimulatorState {
    const { world, gpio, adc } = this.board;
    return {
      seconds: world.clock / world.clockRate,
      driven: gpio.driven,
      levels: gpio.levels,
      adcSamples: adc.stream.made,
    };
  }

  /** Call when the driver has nothing more to do. Returns whether time should pass. */
  timeMayPass(driver: { active: boolean; starved: boolean; awaitsTime: boolean }): boolean {
    const { board, steps } = this;
    if (board.pace) {
      this.reportSpeed(driver.active ? Number(board.pace.speed.toPrecision(2)) : 1);
      return driver.active;
    }
    while (steps.length > 0) {
      if (steps[0].waitForFlow && driver.starved) return false;
      board.stepTarget = steps[0].target;
      if (board.world.clock < board.stepTarget) return true;
      steps.shift()?.finish();
    }
    // Like a stall, a command that waits for samples takes its time by itself.
    board.stepTarget = Infinity;
    return driver.awaitsTime && !driver.starved;
  }

  private reportSpeed(speed: number): void {
    if (speed !== this.reportedSpeed) this.post({ about: 'speed', speed: (this.reportedSpeed = speed) });
  }
}
