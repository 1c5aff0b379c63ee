import { DMA_CONTROL, DMA_WORD_BYTES, GPIO, LOSS_LIMIT_WORDS, MAX_RUN } from '../../../board/registers';
import type { SampledTrigger } from '../../../settings/trigger';
import { patternMatcher } from '../../../signal/pattern-trigger';
import { readLong, type Hardware } from '../hardware';
import type { Span } from '../../layout';
import { decimatedRate, type GpioSpec } from '../../protocol';
import { DmaRing } from '../ring/dma-ring';
import { Refusal, type SourceFor } from '../../stream/input';
import type { RingOwner, RingRegisters } from '../ring/ring-owner';
import { SlotLog } from '../../stream/slot-log';
import { slotBytes } from '../ring/slot-size';
import type { Drafter, Search } from '../../stream/source';
import { counterTolerance } from '../ring/stall-loss';
import { StreamTrigger } from '../../stream/stream-trigger';
import type { TriggerControl, TriggerFinder } from '../../stream/trigger-control';
import { edgeDrafter, sampleDrafter } from './gpio-drafts';
import type { GpioRegisters } from './gpio-registers';
import { GARBLED_INPUT, inputWorks } from './input-test';
import { RunDecoder } from './run-decoder';

/** Busy lines fill a coded buffer much sooner than quiet ones. */
const CODED_PATIENCE_MS = 2;
/** Below this, a word can arrive while a busy bus holds up a burst, and is then counted twice. */
const MIN_EXACT_DECIMATION = 64;

/**
 * The running GPIO input. With run-length coding the hardware samples every clock and the driver decimates:
 * a decimated, coded stream of quiet lines would take minutes to fill a buffer of the size that the output needs.
 */
export class GpioSource implements SourceFor<GpioSpec>, RingOwner {
  readonly registers: RingRegisters;
  readonly wordSamples = DMA_WORD_BYTES / 4;
  readonly lossTolerance: number;
  readonly countsLossLate: boolean;
  readonly unbroken = true;
  readonly lanes: Span[];
  readonly log: SlotLog;
  readonly sampleRate: number;
  readonly slotBytes: number;
  readonly slotMs: number;
  readonly shortestSlotMs: number;
  private readonly coded: boolean;
  private readonly rawPerMs: number;
  private readonly ring: DmaRing;
  private readonly decoder: RunDecoder;
  private readonly originMs: number;
  private triggerInversion = 0;

  constructor(
    private readonly hardware: Hardware,
    private readonly gpio: GpioRegisters,
    spec: GpioSpec,
    besideOutput: boolean,
  ) {
    const { layout, timebase, clocksPerMs } = hardware;
    const { triggered, maxEdges, blockSamples } = spec;
    const { decimation, runLength } = spec.hardware;
    if (!inputWorks(hardware, gpio, () => gpio.startInput(besideOutput))) throw new Refusal(GARBLED_INPUT);
    this.registers = {
      name: 'GPIO',
      port: gpio,
      control: GPIO.inControl,
      status: GPIO.inStatus,
      size: GPIO.dmaSize,
      addresses: [GPIO.inAddress],
      pointers: [],
    };
    this.coded = runLength;
    this.lanes = [layout.gpioIn];
    this.log = new SlotLog(runLength ? decimation : 1);
    this.sampleRate = decimatedRate(spec.hardware);
    this.rawPerMs = runLength ? clocksPerMs : clocksPerMs / decimation;
    const blockBytes = triggered || maxEdges > 0 ? 0 : 4 * blockSamples;
    this.slotBytes = runLength
      ? layout.codedBytes
      : slotBytes(4 * this.sampleRate, layout.maxSlotBytes, blockBytes);
    this.shortestSlotMs = this.slotBytes / 4 / this.rawPerMs;
    this.slotMs = this.shortestSlotMs * (runLength ? MAX_RUN : 1);
    this.ring = new DmaRing(hardware, this);
    this.decoder = new RunDecoder(hardware, this.slotBytes, runLength, this.log.stride);
    this.countsLossLate = gpio.extended;
    this.lossTolerance =
      this.countsLossLate || decimation >= MIN_EXACT_DECIMATION
        ? 0
        : counterTolerance(this.wordSamples, decimation);

    gpio.write(GPIO.decimationMinusOne, runLength ? 0 : decimation - 1);
    gpio.write(GPIO.runLength, Number(runLength));
    this.ring.prepare(DMA_CONTROL.streaming);
    this.ring.start();
    gpio.startInput(besideOutput);
    // The first coded word is dropped; on quiet lines it is a full one.
    this.originMs = timebase.now() + (runLength ? MAX_RUN / clocksPerMs : 0);
  }

  get patienceMs(): number {
    return Math.min(this.ring.patienceMs, this.coded ? CODED_PATIENCE_MS : Infinity);
  }

  readLoss(buffer: number): number | undefined {
    if (this.countsLossLate) return readLong(this.gpio, GPIO.inLostBefore[buffer]);
    const words = Math.ceil(this.gpio.read(GPIO.inLost[buffer]) / 2);
    // How long lost coded words would have lasted is unknown.
    return this.coded || words >= 2 * LOSS_LIMIT_WORDS ? undefined : words;
  }

  samplesIn(sequence: number, offset: number): { all: number; last: number } {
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
  search(settings: SampledTrigger): Search {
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
