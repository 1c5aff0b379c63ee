import { GPIO, MAX_RUN, OUT_CONTROL, OUT_FIFO_WORDS, OUT_STATUS } from '../../board/registers';
import type { Program } from '../../signal/pattern';
import { CLOCKS_PER_MS } from '../../signal/units';
import type { Hardware } from '../hardware';
import type { OutputNotice } from '../protocol';
import { dmaStopped } from '../stream/dma-ring';
import type { GpioRegisters } from './gpio-registers';
import { Player } from './player';
import { encodeWords } from './word-encoder';

const GATHER_MS = 10;
const POLL_MS = 4;
const SILENCE_MS = 500;
/** The first two words may be a clock off, so patterns begin after a few idle ones. */
const LEAD_IN_WORDS = 4;
/** When a buffer has been fetched, all but this many of its words have been played. */
const UNPLAYED_WORDS = OUT_FIFO_WORDS + 62;
/** The last two words repeat when the engine stops, so a level counts as played two words on. */
const HOLD_CLOCKS = 2 * MAX_RUN;

/** The GPIO output engine. It runs while a player has work; stopped, the lines keep their idle level. */
export class GpioOutput {
  private readonly players = new Map<number, Player>();
  private readonly words: Uint32Array;
  private running = false;
  /** The encoder's time, which runs up to two buffers ahead of the pins. */
  private clock = 0;
  private reading = 0;
  private readonly buffers = [0, 1].map(() => ({ clocks: 0, playedWhenFetched: 0 }));
  private lastSwitchMs = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly gpio: GpioRegisters,
  ) {
    this.words = new Uint32Array(hardware.layout.codedBytes / 4);
  }

  /** There is no interrupt, so the engine is polled several times a buffer. Infinity when idle. */
  get patienceMs(): number {
    if (!this.running) return this.all.some((player) => player.hasQueue) ? POLL_MS : Infinity;
    return Math.min(POLL_MS, ...this.buffers.map(({ clocks }) => clocks / CLOCKS_PER_MS / 4));
  }

  open(id: number, mask: number, idle: number, notify: (notice: OutputNotice) => void): void {
    const player = new Player(mask, idle, notify);
    this.players.set(id, player);
    // The lines become outputs only when the idle level is there, so that they never show another.
    player.mark(this.clock, () => {
      player.driving = true;
      this.updateDirections();
      notify({ type: 'driving' });
    });
  }

  play(id: number, job: number, program: Program): void {
    this.players.get(id)?.enqueue({ id: job, program, startAfterMs: this.hardware.board.now() + GATHER_MS });
  }

  stop(id: number): void {
    this.players.get(id)?.cancel(this.clock, 'stopped');
  }

  close(id: number): void {
    this.players.delete(id);
    this.updateDirections();
    if (this.players.size === 0) this.halt();
  }

  poll(): void {
    if (this.players.size === 0) return;
    const now = this.hardware.board.now();
    if (!this.running) {
      if (this.all.some((player) => player.busy || player.canStart(now))) this.start();
      return;
    }
    const other = 1 - this.reading;
    const status = this.gpio.read(GPIO.outStatus);
    if (status & OUT_STATUS.starvedAfter[other]) this.recover();
    else if (status & OUT_STATUS.reading[other]) this.turnOver();
    else if (now - this.lastSwitchMs > SILENCE_MS) throw dmaStopped('The GPIO output');
  }

  private get all(): Player[] {
    return [...this.players.values()];
  }

  private updateDirections(): void {
    this.gpio.drive(this.all.reduce((mask, player) => (player.driving ? mask | player.mask : mask), 0));
  }

  private start(): void {
    const { gpio, hardware } = this;
    const { codedBytes } = hardware.layout;
    this.halt();
    gpio.write(GPIO.runLength, 1);
    gpio.write(GPIO.dmaSize, codedBytes);
    for (const buffer of [0, 1]) {
      gpio.write(GPIO.outAddress[buffer], hardware.memory.addressOf(this.offsetOf(buffer), codedBytes));
      this.fill(buffer, buffer === 0 ? LEAD_IN_WORDS : 0);
    }
    gpio.write(GPIO.outControl, OUT_CONTROL.start);
    // Ready bits written before the start are forgotten.
    gpio.write(GPIO.outControl, OUT_CONTROL.ready[0] | OUT_CONTROL.ready[1]);
    this.running = true;
    this.reading = 0;
    this.lastSwitchMs = hardware.board.now();
  }

  private halt(): void {
    this.gpio.write(GPIO.outControl, OUT_CONTROL.reset);
    this.running = false;
  }

  private turnOver(): void {
    const finished = this.reading;
    const { board, timebase } = this.hardware;
    this.reading = 1 - finished;
    this.lastSwitchMs = board.now();
    const played = this.buffers[finished].playedWhenFetched - HOLD_CLOCKS;
    for (const player of this.all) player.playedUpTo(played, timebase.toUnix(timebase.now()));
    if (!this.all.some((player) => player.busy || player.canStart(this.lastSwitchMs))) return this.halt();
    const playing = this.all.filter((player) => player.playing);
    this.fill(finished, 0);
    // The engine may have run dry during the refill; whether its FIFO bridged that cannot be known.
    const late = this.gpio.read(GPIO.outStatus) & OUT_STATUS.starvedAfter[this.reading];
    this.gpio.write(GPIO.outControl, OUT_CONTROL.ready[finished]);
    if (late) for (const player of playing) player.underrun(this.clock);
  }

  private recover(): void {
    for (const player of this.all) if (player.playing) player.underrun(this.clock);
    this.start();
  }

  private fill(buffer: number, leadIn: number): void {
    const { words, all: players } = this;
    const began = this.clock;
    const encode = (from: number, to: number): number =>
      (this.clock = encodeWords(players, this.clock, words.subarray(from, to)));
    encode(0, leadIn);
    const now = this.hardware.board.now();
    for (const player of players) if (player.canStart(now)) player.start(this.clock);
    const playedWhenFetched = encode(leadIn, words.length - UNPLAYED_WORDS);
    encode(words.length - UNPLAYED_WORDS, words.length);
    this.buffers[buffer] = { clocks: this.clock - began, playedWhenFetched };
    this.hardware.memory.copyIn(words, this.offsetOf(buffer));
  }

  private offsetOf(buffer: number): number {
    const { gpioOut, codedBytes } = this.hardware.layout;
    return gpioOut.offset + buffer * codedBytes;
  }
}
