import { playbackOf, type Playback, type Program } from '../../../pattern/pattern';
import type { OutputNotice } from '../../protocol';

export interface Job {
  id: number;
  program: Program;
  /** An idle queue waits until then, so that messages sent together play without a gap. */
  startAfterMs: number;
}

type Outcome = Extract<OutputNotice, { type: 'finished' }>['outcome'];

/** Something to do once the pins have got to `clock`. The end of a job has an outcome, which may yet change. */
interface Mark {
  clock: number;
  outcome?: Outcome;
  act(timestamp: number, outcome: Outcome): void;
}

/** One output node's queue, on the encoder's time axis, which runs ahead of the pins. */
export class PatternQueue {
  /** This queue's lines, until the clock `until`. */
  value: number;
  until = Infinity;
  /** Set once the idle level has reached the lines and they have been made outputs. */
  driving = false;
  /** Whether the words being made are among those that every gateware plays exactly. */
  exact = true;
  private readonly queue: Job[] = [];
  private current?: { job: Job; playback: Playback };
  /** Kept with its fraction from one job to the next, so that rounding never accumulates. */
  private origin = 0;
  private readonly marks: Mark[] = [];

  constructor(
    readonly mask: number,
    private readonly idle: number,
    private readonly notify: (notice: OutputNotice) => void,
  ) {
    this.value = idle & mask;
  }

  get hasJobs(): boolean {
    return this.queue.length > 0;
  }

  get playing(): boolean {
    return this.current !== undefined;
  }

  /** Whether the engine has to keep running for this queue. */
  get busy(): boolean {
    return this.playing || this.marks.length > 0;
  }

  enqueue(job: Job): void {
    this.queue.push(job);
  }

  mark(clock: number, act: Mark['act'], outcome?: Outcome): void {
    this.marks.push({ clock, act, outcome });
  }

  canStart(nowMs: number): boolean {
    return this.driving && !this.current && this.hasJobs && this.queue[0].startAfterMs <= nowMs;
  }

  start(clock: number): void {
    this.origin = clock;
    this.beginNext();
  }

  /** Applies every change that is due at `clock`. */
  catchUp(clock: number): void {
    while (this.current && this.until <= clock) {
      const { job, playback } = this.current;
      if (playback.advance(this.hasJobs)) {
        this.follow(playback);
        continue;
      }
      this.origin += playback.until;
      this.finish(job, clock, 'played');
      this.beginNext();
      if (!this.current) this.mark(clock, () => this.notify({ type: 'dry' }));
    }
  }

  /** Ends the current job and all waiting ones at `clock`. */
  cancel(clock: number, outcome: Outcome): void {
    const jobs = [...(this.current ? [this.current.job] : []), ...this.queue.splice(0)];
    for (const job of jobs) this.finish(job, clock, outcome);
    this.beginNext();
  }

  /** The engine ran out of words at the encoder's time `since`. What it was to play after that is void. */
  underrun(since: number, clock: number): void {
    const later = this.marks.filter((mark) => mark.clock > since);
    const spoilt = later.filter(({ outcome }) => outcome === 'played');
    for (const mark of later) mark.clock = clock;
    for (const mark of spoilt) mark.outcome = 'underrun';
    if (spoilt.length === 0 && !this.current) return;
    this.notify({ type: 'underrun' });
    this.cancel(clock, 'underrun');
  }

  /** From `clock` on, the gateware may drop words. */
  loseExactness(clock: number): void {
    this.catchUp(clock);
    this.exact = false;
    if (this.current) this.notify({ type: 'inexact', job: this.current.job.id });
  }

  /** Drops every job, since the engine plays nothing. */
  refuse(): void {
    this.queue.length = 0;
    this.beginNext();
    this.notify({ type: 'wedged' });
  }

  playedUpTo(clock: number, timestamp: number): void {
    while (this.marks.length > 0 && this.marks[0].clock <= clock) {
      const [mark] = this.marks.splice(0, 1);
      mark.act(timestamp, mark.outcome ?? 'played');
    }
  }

  private finish(job: Job, clock: number, expected: Outcome): void {
    this.mark(
      clock,
      (timestamp, outcome) => this.notify({ type: 'finished', job: job.id, outcome, timestamp }),
      expected,
    );
  }

  private beginNext(): void {
    const job = this.queue.shift();
    this.current = job && { job, playback: playbackOf(job.program, this.idle) };
    if (job && !this.exact) this.notify({ type: 'inexact', job: job.id });
    if (this.current) return this.follow(this.current.playback);
    this.value = this.idle & this.mask;
    this.until = Infinity;
  }

  private follow({ value, until }: Playback): void {
    this.value = value & this.mask;
    this.until = Math.round(this.origin + until);
  }
}
