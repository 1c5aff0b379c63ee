import { BoardFault, outputWedged } from '../../board/fault';
import type { Notice, OutputNotice } from '../../driver/protocol';
import { readPattern, type PatternOptions } from '../../pattern/pattern-input';
import { requireFeatures } from '../../settings/backends';
import { gpioOutputSchema, type GpioOutputSettings } from '../../settings/gpio';
import { MAX_QUEUE } from '../../settings/limits';
import { parse, type Unchecked } from '../../settings/parse';
import { EXACT_BURST_WORDS } from '../../pattern/pattern';
import { pinMask } from '../../signal/pins';
import { nextId, realign, type SharedBoard } from '../ownership/shared-board';
import type { OutputEvent } from '../ownership/events';
import { checkBesideOutput, checkExternalPin, checkPinsFree } from '../rules/gpio-rules';
import type { Link } from '../../link/link';
import { BoardUser } from '../ownership/board-user';

export type Outcome = 'played' | 'stopped';

interface Pending {
  steps: number;
  inexact?: boolean;
  resolve(outcome: Outcome): void;
  reject(error: Error): void;
}

const UNDERRUN =
  'The output ran dry in mid-pattern, since the processor did not refill it in time. The pins are at their idle level';

const TOO_LONG = {
  code: 'gpio-output-fifo',
  status: 'too long to be exact',
  message:
    `The pattern is too long to be exact. The gateware of OS 2.07 and 3.00 plays the first ${EXACT_BURST_WORDS} ` +
    'words of a burst exactly, and may then drop about 7%. A word is one step, or 2 µs of a longer one',
};

const linkStalled = (): BoardFault =>
  new BoardFault(
    'network',
    'Link stalled. The board has made these pins inputs, and dropped their patterns. They return to their idle level when it answers again.',
  );

/** Owns some GPIO lines, holds them at their idle level, and plays patterns on them. */
export class GpioOutput extends BoardUser<OutputEvent> {
  readonly settings: GpioOutputSettings;
  /** Why what is playing may not come out as it was given. */
  warning?: string;
  /** New after a stall, so that late notices are not taken for news. */
  private id = nextId();
  private readonly pending = new Map<number, Pending>();
  private openOn?: Link;
  private wanted = false;

  constructor(board: SharedBoard, settings: Unchecked<GpioOutputSettings>, name: string) {
    super(board, name);
    requireFeatures(board.connection.settings.backend, ['gpio']);
    this.settings = parse(gpioOutputSchema, settings);
    for (const other of board.outputs) checkPinsFree(this, other);
    checkExternalPin(this, board.triggers.adc);
    for (const input of [...board.gpio].filter(({ engaged }) => engaged)) {
      checkBesideOutput(input, name);
      input.checkTrigger(board.triggers.gpio?.settings, input.settings, true);
    }
    board.outputs.add(this);
    this.join();
  }

  /** Patterns that are playing or waiting. */
  get queued(): number {
    return this.pending.size;
  }

  /** Drives the idle level. Playing does this too. */
  open(): Promise<void> {
    return this.whenOpen(() => {});
  }

  /** Queues a pattern. Resolves once it has been played, or was ended by `stop`. */
  async play(pattern: unknown, options: Omit<PatternOptions, 'pins' | 'clockRate'> = {}): Promise<Outcome> {
    const program = this.board.noticing(() =>
      readPattern(pattern, { ...options, pins: this.settings.pins, clockRate: this.clockRate }),
    );
    const steps = program.kind === 'steps' ? program.values.length : 1;
    const queuedSteps = [...this.pending.values()].reduce((sum, job) => sum + job.steps, steps);
    if (this.pending.size >= MAX_QUEUE.patterns || queuedSteps > MAX_QUEUE.steps) {
      throw new Error(
        `Queue full: it holds at most ${MAX_QUEUE.patterns} patterns and ${MAX_QUEUE.steps} steps. This pattern was not queued`,
      );
    }
    const job = nextId();
    return new Promise((resolve, reject) => {
      this.pending.set(job, { steps, resolve, reject });
      this.changed();
      this.whenOpen((link) => this.pending.has(job) && link.send('play', this.id, job, program)).catch(
        (error: Error) => this.take(job)?.reject(error),
      );
    });
  }

  /** Ends what is playing, empties the queue and returns to the idle level. */
  stop(): Promise<void> {
    return this.commandEvenIfDown(() => this.openOn?.send('stopOutput', this.id));
  }

  override interrupt(fault: BoardFault): void {
    this.openOn = undefined;
    this.fail(fault);
  }

  /** @internal */
  stallChanged(stalled: boolean): void {
    const { link } = this.board.connection;
    if (stalled) this.letGo();
    else if (link && !this.openOn) this.restore(link);
  }

  hear(notice: Notice): void {
    if (notice.about === 'output' && notice.id === this.id) this.receive(notice.notice);
  }

  protected restore(link: Link): void {
    if (!this.wanted || !this.board.outputs.has(this)) return;
    this.openOn = link;
    link.send('openOutput', this.id, pinMask(this.settings.pins), this.settings.idle);
  }

  protected async release(): Promise<void> {
    this.board.outputs.delete(this);
    await this.openOn?.call('closeOutput', this.id).catch(() => {});
    for (const job of this.pending.keys()) this.take(job)?.resolve('stopped');
  }

  private whenOpen(work: (link: Link) => unknown): Promise<void> {
    return this.command(
      async (link) => {
        if (!this.openOn) {
          // A running input must first change to the buffer size and the coding that it shares with the output.
          await realign(this.board.gpio, link);
          this.wanted = true;
          if (this.board.connection.stalled) throw linkStalled();
          if (link === this.board.connection.link && !this.openOn) this.restore(link);
        }
        work(link);
      },
      () => (this.wanted = true),
    );
  }

  private receive(notice: OutputNotice): void {
    if (notice.type === 'driving') {
      this.fault = undefined;
      this.announce({ event: 'ready' });
    } else if (notice.type === 'wedged') {
      this.fail(outputWedged());
    } else if (notice.type === 'released') {
      this.letGo();
      this.stallChanged(this.board.connection.stalled);
    } else if (notice.type === 'inexact') {
      this.warn(notice.job);
    } else if (notice.type === 'dry') {
      this.announce({ event: 'dry' });
    } else if (notice.type === 'underrun') {
      this.announce({ event: 'underrun', message: UNDERRUN });
    } else if (notice.outcome === 'underrun') {
      this.take(notice.job)?.reject(new Error(UNDERRUN));
    } else {
      if (notice.outcome === 'played' && !this.pending.get(notice.job)?.inexact) this.warning = undefined;
      this.take(notice.job)?.resolve(notice.outcome);
      this.announce(
        notice.outcome === 'played' ? { event: 'played', timestamp: notice.timestamp } : { event: 'stopped' },
      );
    }
  }

  /** Only one way of the link may have stalled, so both ends close the output. */
  private letGo(): void {
    if (!this.openOn) return;
    this.openOn.send('closeOutput', this.id);
    this.interrupt(linkStalled());
    this.id = nextId();
  }

  private fail(fault: BoardFault): void {
    for (const job of this.pending.keys()) this.take(job)?.reject(fault);
    super.interrupt(fault);
  }

  private warn(job: number): void {
    const pending = this.pending.get(job);
    if (pending) pending.inexact = true;
    this.warning = TOO_LONG.status;
    this.announce({ event: 'warning', code: TOO_LONG.code, message: TOO_LONG.message });
  }

  private take(job: number): Pending | undefined {
    const pending = this.pending.get(job);
    this.pending.delete(job);
    this.changed();
    return pending;
  }
}
