// What the GPIO output plays. Times are clocks and need not be whole: only edges are rounded, never durations.

/** The hardware's shortest word. */
export const MIN_STEP_CLOCKS = 2;

/** What the gateware of OS 2.07 and 3.00 plays after a start, before its FIFO overruns. */
export const EXACT_BURST_WORDS = 1000;

export interface Steps {
  kind: 'steps';
  values: Uint16Array;
  /** When each value ends, from the pattern's beginning. */
  ends: Float64Array;
  loop: boolean;
}

export interface PwmLine {
  bit: number;
  period: number;
  duty: number;
}

export interface Pwm {
  kind: 'pwm';
  lines: PwmLine[];
  /** Infinity plays until the next pattern or a stop. */
  clocks: number;
}

export type Program = Steps | Pwm;

/** Walks through a program, one level at a time. */
export interface Playback {
  readonly value: number;
  /** When `value` ends, from the program's beginning. */
  readonly until: number;
  /** Moves on to the next level. False at the end, which a repeating program reaches only `whenWaitedFor`. */
  advance(whenWaitedFor: boolean): boolean;
}

class StepsPlayback implements Playback {
  private index = 0;
  private cycles = 0;

  constructor(private readonly steps: Steps) {}

  get value(): number {
    return this.steps.values[this.index];
  }

  get until(): number {
    const { ends } = this.steps;
    return this.cycles * ends[ends.length - 1] + ends[this.index];
  }

  advance(waitedFor: boolean): boolean {
    if (this.index + 1 < this.steps.values.length) {
      this.index++;
      return true;
    }
    if (!this.steps.loop || waitedFor) return false;
    this.index = 0;
    this.cycles++;
    return true;
  }
}

class PwmPlayback implements Playback {
  value: number;
  until = 0;
  /** Each line's edges so far: even ones rise, odd ones fall. */
  private readonly edges: number[];
  private readonly slowest: number;

  constructor(
    private readonly pwm: Pwm,
    idle: number,
  ) {
    const periods = pwm.lines.map(({ period }) => period);
    this.value = idle;
    this.edges = periods.map(() => 0);
    this.slowest = periods.indexOf(Math.max(...periods));
    this.advance(false);
  }

  advance(waitedFor: boolean): boolean {
    const { pwm, edges, until: now } = this;
    if (now >= pwm.clocks) return false;
    // An endless PWM gives way where its slowest line begins a period, so that no pulse of it is cut.
    const nextPeriod = this.edgeTime(this.slowest, edges[this.slowest] + (edges[this.slowest] % 2));
    if (waitedFor && pwm.clocks === Infinity && nextPeriod <= now) return false;
    this.until = pwm.clocks;
    pwm.lines.forEach(({ bit }, line) => {
      while (this.edgeTime(line, edges[line]) <= now) edges[line]++;
      this.value = edges[line] % 2 ? this.value | bit : this.value & ~bit;
      this.until = Math.min(this.until, this.edgeTime(line, edges[line]));
    });
    return true;
  }

  private edgeTime(line: number, edge: number): number {
    const { period, duty } = this.pwm.lines[line];
    return Math.round((Math.floor(edge / 2) + (edge % 2) * duty) * period);
  }
}

/** Lines that a PWM does not name stay at `idle`. */
export function playbackOf(program: Program, idle: number): Playback {
  return program.kind === 'steps' ? new StepsPlayback(program) : new PwmPlayback(program, idle);
}
