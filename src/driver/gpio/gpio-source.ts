import { DMA_CONTROL, GPIO, GPIO_EVENT, LOSS_LIMIT_WORDS, MAX_RUN } from '../../board/registers';
import type { TriggerSettings } from '../../settings/trigger';
import { patternMatcher } from '../../signal/pattern-trigger';
import { CLOCK_HZ, CLOCKS_PER_MS } from '../../signal/units';
import { readLong, type Hardware } from '../hardware';
import type { Span } from '../layout';
import type { GpioSpec } from '../protocol';
import { DmaRing, type Loss, type RingOwner, type RingRegisters } from '../stream/dma-ring';
import type { SourceFor } from '../stream/input';
import { SlotLog } from '../stream/slot-log';
import { slotBytes } from '../stream/slot-size';
import type { Drafter, Search } from '../stream/source';
import { StreamTrigger } from '../stream/stream-trigger';
import type { TriggerControl, TriggerFinder } from '../stream/trigger-control';
import { edgeDrafter, sampleDrafter } from './gpio-drafts';
import type { GpioRegisters } from './gpio-registers';
import { RunDecoder } from './run-decoder';

/** Busy lines fill a coded buffer much sooner than quiet ones. */
const CODED_PATIENCE_MS = 2;

/**
 * The running GPIO input. With run-length coding the hardware samples every clock and the driver decimates:
 * a decimated, coded stream of quiet lines would take minutes to fill a buffer of the size that the output needs.
 */
export class GpioSource implements SourceFor<GpioSpec>, RingOwner {
  readonly registers: RingRegisters = {
    block: 'gpio',
    control: GPIO.inControl,
    status: GPIO.inStatus,
    size: GPIO.dmaSize,
    addresses: [GPIO.inAddress],
  };
  readonly unbroken = true;
  readonly lanes: Span[];
  readonly log: SlotLog;
  readonly sampleRate: number;
  readonly slotBytes: number;
  readonly slotMs: number;
  readonly patienceMs: number;
  private readonly coded: boolean;
  private readonly rawPerMs: number;
  private readonly countsLossBefore: boolean;
  private readonly ring: DmaRing;
  private readonly decoder: RunDecoder;
  private readonly originMs: number;
  private triggerInversion = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly gpio: GpioRegisters,
    { hardware: { decimation, runLength } }: GpioSpec,
  ) {
    const { layout, timebase } = hardware;
    this.coded = runLength;
    this.lanes = [layout.gpioIn];
    this.log = new SlotLog(runLength ? decimation : 1);
    this.sampleRate = CLOCK_HZ / decimation;
    this.rawPerMs = runLength ? CLOCKS_PER_MS : CLOCKS_PER_MS / decimation;
    this.slotBytes = runLength ? layout.codedBytes : slotBytes(4 * this.sampleRate, layout.maxSlotBytes);
    this.slotMs = ((this.slotBytes / 4) * (runLength ? MAX_RUN : 1)) / this.rawPerMs;
    this.ring = new DmaRing(hardware, this);
    this.patienceMs = Math.min(this.ring.patienceMs, runLength ? CODED_PATIENCE_MS : Infinity);
    this.decoder = new RunDecoder(hardware, this.slotBytes, runLength, this.log.stride);
    this.countsLossBefore = gpio.read(GPIO.extension) !== 0;

    timebase.acquire();
    gpio.stopInput();
    gpio.write(GPIO.decimationMinusOne, runLength ? 0 : decimation - 1);
    gpio.write(GPIO.runLength, Number(runLength));
    this.ring.prepare(DMA_CONTROL.streaming);
    this.ring.start();
    gpio.event(GPIO_EVENT.reset);
    gpio.event(GPIO_EVENT.start);
    // The first coded word is dropped; on quiet lines it is a full one.
    this.originMs = timebase.now() + (runLength ? MAX_RUN / CLOCKS_PER_MS : 0);
  }

  readLoss(buffer: number): Loss {
    if (this.countsLossBefore)
      return { before: readLong(this.hardware.board, 'gpio', GPIO.inLostBefore[buffer]), after: 0 };
    const words = Math.ceil(this.gpio.read(GPIO.inLost[1 - buffer]) / 2);
    // How long lost coded words would have lasted is unknown.
    const exact = words === 0 || (!this.coded && words < 2 * LOSS_LIMIT_WORDS);
    return { before: 0, after: exact ? words : (estimate) => estimate };
  }

  samplesIn(sequence: number, offset: number): number {
    return this.decoder.rawSamplesIn(sequence, offset);
  }

  rawTime(rawIndex: number): number {
    return this.originMs + rawIndex / this.rawPerMs;
  }

  rawIndexAt(milliseconds: number): number {
    return (milliseconds - this.originMs) * this.rawPerMs;
  }

  timeOf(index: number): number {
    return this.hardware.timebase.toUnix(this.rawTime(index * this.log.stride));
  }

  /** By the clock: this block's write pointer reads 0. */
  position(): number {
    return Math.max(
      this.log.next,
      Math.floor(this.rawIndexAt(this.hardware.timebase.now()) / this.log.stride),
    );
  }

  boundaryAfter(): number {
    return Infinity;
  }

  joinAt(): number {
    return this.log.next;
  }

  poll(): void {
    this.ring.poll();
  }

  close(): void {
    this.hardware.timebase.release();
    this.gpio.stopInput();
  }

  drafter(spec: GpioSpec): Drafter {
    return (spec.maxEdges > 0 ? edgeDrafter : sampleDrafter)(this.decoder, spec);
  }

  finder(control: TriggerControl, spec: GpioSpec): TriggerFinder {
    this.triggerInversion = spec.invert;
    return new StreamTrigger(this, control);
  }

  /** The block's own pattern trigger does not work, so patterns are found in the data. */
  search(settings: TriggerSettings): Search {
    const matches = patternMatcher(settings);
    let previous: number | undefined;
    return {
      reset: () => (previous = undefined),
      feed: (slot, from, to, found) =>
        this.decoder.forEachRun(slot, from, to, (lines, start) => {
          const now = lines ^ this.triggerInversion;
          if (previous !== undefined && matches(previous, now)) found(start);
          previous = now;
        }),
    };
  }
}
