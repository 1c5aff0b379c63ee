import { MAX_RUN, OUT_FIFO_WORDS, outputWord } from '../../../board/registers';
import { EXACT_BURST_WORDS, MIN_STEP_CLOCKS, type Program } from '../../../pattern/pattern';
import type { PatternOutput } from '../../backend';
import type { Hardware } from '../hardware';
import type { OutputNotice } from '../../protocol';
import { dmaStopped } from '../ring/dma-ring';
import type { GpioRegisters } from './gpio-registers';
import { OutputEngine } from './output-engine';
import { PatternQueue } from './pattern-queue';
import { encodeWords, linesOf } from './word-encoder';

const GATHER_MS = 10;
const POLL_MS = { playing: 4, ending: 1 };
const SILENCE_MS = 500;
/** The first two words may be a clock off, and the FIFO fills during the others. */
const LEAD_IN_WORDS = 8;
/** The last two words repeat for ever, and a faulty FIFO may drop 30 words before them. */
const REST_WORDS = 128;
/** When a buffer has been fetched, all but this many of its words have been played. */
const UNPLAYED_WORDS = OUT_FIFO_WORDS + 62;
/** A level counts as played two words on. */
const HOLD_CLOCKS = 2 * MAX_RUN;

/** One run of the engine, from its start until it has run out of buffers. */
interface Run {
  reading: number;
  switchedMs: number;
  progressed: boolean;
  /** Whether buffers are still refilled. */
  fed: boolean;
  /** Words at the resting level since the last pattern. */
  rested: number;
  /** The encoder's time at the end of the buffers that the engine has been given. */
  offered: number;
}

/** Plays the output nodes' patterns. The engine runs while one has work; stopped, the lines keep their level. */
export class GpioOutput implements PatternOutput {
  private readonly queues = new Map<number, PatternQueue>();
  private readonly engine: OutputEngine;
  private readonly words: Uint32Array;
  private readonly buffers = [0, 1].map(() => ({ clocks: 0, playedWhenFetched: 0 }));
  /** The encoder's time, which runs up to two buffers ahead of the pins. */
  private clock = 0;
  private run?: Run;
  private wedged = false;

  constructor(
    private readonly hardware: Hardware,
    private readonly gpio: GpioRegisters,
  ) {
    this.engine = new OutputEngine(hardware, gpio);
    this.words = new Uint32Array(hardware.layout.codedBytes / 4);
    if (!this.engine.running) return;
    this.run = this.newRun(false);
    this.windDown();
    this.awaitEnd(() => {});
  }

  get running(): boolean {
    return this.run !== undefined && !this.wedged;
  }

  /** There is no interrupt, so the engine is polled several times a buffer. Infinity when idle. */
  get patienceMs(): number {
    if (!this.running) return this.all.some((queue) => queue.hasJobs) ? POLL_MS.playing : Infinity;
    if (!this.run?.fed) return POLL_MS.ending;
    return Math.min(
      POLL_MS.playing,
      ...this.buffers.map(({ clocks }) => clocks / this.hardware.clocksPerMs / 4),
    );
  }

  open(id: number, mask: number, idle: number, notify: (notice: OutputNotice) => void): void {
    const queue = new PatternQueue(mask, idle, notify);
    this.queues.set(id, queue);
    if (this.wedged) queue.refuse();
    // The lines become outputs only when the idle level is there, so that they never show another.
    queue.mark(this.clock, () => {
      queue.driving = true;
      this.updateDirections();
      notify({ type: 'driving' });
    });
  }

  play(id: number, job: number, program: Program): void {
    const queue = this.queues.get(id);
    if (this.wedged) queue?.refuse();
    else queue?.enqueue({ id: job, program, startAfterMs: this.hardware.board.now() + GATHER_MS });
  }

  stop(id: number): void {
    this.queues.get(id)?.cancel(this.clock, 'stopped');
  }

  close(id: number): void {
    this.queues.delete(id);
    this.updateDirections();
    if (this.queues.size === 0) this.windDown();
  }

  /** Lets go of every line at once, and leaves the engine fit for the next program. */
  shutDown(): void {
    for (const id of this.queues.keys()) this.close(id);
    this.awaitEnd(() => {});
  }

  /** Without queues, waits for the engine, whose buffer size and coding the input is about to change. */
  awaitEnd(attend: () => void): void {
    while (this.running && this.queues.size === 0) {
      this.hardware.board.delay(100);
      this.poll();
      attend();
    }
  }

  poll(): void {
    const now = this.hardware.board.now();
    if (this.run) this.follow(this.run, now);
    if (!this.run && this.all.some((queue) => queue.busy || queue.canStart(now))) this.start();
  }

  private get all(): PatternQueue[] {
    return [...this.queues.values()];
  }

  private updateDirections(): void {
    this.gpio.drive(this.all.reduce((mask, queue) => (queue.driving ? mask | queue.mask : mask), 0));
  }

  private newRun(fed: boolean): Run {
    const switchedMs = this.hardware.board.now();
    return { reading: 0, switchedMs, progressed: false, fed, rested: 0, offered: this.clock };
  }

  private start(): void {
    const { board } = this.hardware;
    const run = (this.run = this.newRun(true));
    for (const queue of this.all) queue.exact = true;
    this.fill(run, 0, true);
    const firstEnds = this.clock;
    this.fill(run, 1, false);
    run.offered = this.clock;
    run.switchedMs = board.now();
    this.engine.start();
    // Held up between the start and the ready bits, the engine has run dry after one buffer.
    const late = (board.now() - run.switchedMs) * this.hardware.clocksPerMs > this.buffers[0].clocks;
    if (late) this.underrun(run, firstEnds);
  }

  /** `now` is from before the look, so that being held up does not pass for silence. */
  private follow(run: Run, now: number): void {
    const state = this.engine.look();
    if (state === 'starved') {
      if (run.fed) this.underrun(run, run.offered);
      if (this.engine.finish()) this.end(run);
    } else if (state === 1 - run.reading) {
      this.turnOver(run);
    } else if (now - run.switchedMs > SILENCE_MS && !this.wedged) {
      if (run.progressed && this.queues.size > 0) throw dmaStopped('The GPIO output');
      this.wedged = true;
      run.fed = false;
      for (const queue of this.all) queue.refuse();
    }
  }

  private end(run: Run): void {
    this.run = undefined;
    this.wedged = false;
    // What was asked for after the last words were made is left for the next run.
    if (run.rested >= REST_WORDS) this.reportPlayed(this.clock - 1);
  }

  private turnOver(run: Run): void {
    const finished = run.reading;
    run.reading = 1 - finished;
    run.switchedMs = this.hardware.board.now();
    run.progressed = true;
    this.reportPlayed(this.buffers[finished].playedWhenFetched - HOLD_CLOCKS);
    if (!run.fed) return;
    this.fill(run, finished, false);
    if (this.engine.look() === run.reading) this.engine.offer(finished);
    // Whether the FIFO bridged a refill that came late cannot be known.
    if (this.engine.look() === run.reading) run.offered = this.clock;
    else this.underrun(run, run.offered);
  }

  /** Nothing after the encoder's time `since` can be relied on. The next run brings the idle levels. */
  private underrun(run: Run, since: number): void {
    for (const queue of this.all) queue.underrun(since, this.clock);
    run.fed = false;
    run.rested = 0;
  }

  /** Nobody listens any more, so the engine gets the shortest words, and runs out within milliseconds. */
  private windDown(): void {
    if (!this.run) return;
    this.run.fed = false;
    this.run.rested = 0;
    this.buffers.forEach((buffer) => (buffer.playedWhenFetched = -Infinity));
    this.words.fill(outputWord.pack(0, MIN_STEP_CLOCKS));
    for (const buffer of [0, 1]) this.engine.load(buffer, this.words);
  }

  private reportPlayed(clock: number): void {
    const { timebase } = this.hardware;
    for (const queue of this.all) queue.playedUpTo(clock, timebase.toUnix(timebase.now()));
  }

  /** A pattern that finds the others finished waits for a run of its own, where its first words are exact. */
  private fill(run: Run, buffer: number, first: boolean): void {
    const { words, all: queues } = this;
    const began = this.clock;
    let filled = 0;
    const encodeTo = (end: number): number => {
      const { clock, rested } = encodeWords(queues, this.clock, words.subarray(filled, end));
      filled = end;
      run.rested += rested;
      return (this.clock = clock);
    };
    if (first) {
      words.fill(outputWord.pack(linesOf(queues), MAX_RUN), 0, (filled = LEAD_IN_WORDS));
      this.clock += LEAD_IN_WORDS * MAX_RUN;
    }
    const now = this.hardware.board.now();
    if (first || queues.some((queue) => queue.playing)) {
      for (const queue of queues) if (queue.canStart(now)) queue.start(this.clock);
    }
    if (first) {
      encodeTo(LEAD_IN_WORDS + EXACT_BURST_WORDS);
      if (!this.gpio.extended) for (const queue of queues) queue.loseExactness(this.clock);
    }
    const playedWords = words.length - UNPLAYED_WORDS;
    const playedWhenFetched = filled > playedWords ? began : encodeTo(playedWords);
    encodeTo(words.length);
    this.buffers[buffer] = { clocks: this.clock - began, playedWhenFetched };
    this.engine.load(buffer, words);
    if (run.rested >= REST_WORDS) run.fed = false;
  }
}
