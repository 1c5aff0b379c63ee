import {
  ADC,
  ADC_EVENT,
  DMA_CONTROL,
  DMA_IN_FLIGHT_BYTES,
  DMA_STATUS,
  DMA_WORD_BYTES,
  LOSS_LIMIT_WORDS,
} from '../../../board/registers';
import { readLong, type Hardware } from '../hardware';
import type { Span } from '../../layout';
import { decimatedRate, rateOfSpec, type AdcSpec } from '../../protocol';
import { DmaRing } from '../ring/dma-ring';
import type { RingOwner, RingRegisters, SampleCounter } from '../ring/ring-owner';
import { SlotLog } from '../../stream/slot-log';
import { slotBytes } from '../ring/slot-size';
import { counterTolerance, countsApart } from '../ring/stall-loss';
import type { AdcRegisters, Comparator } from './adc-registers';

const NO_COMPARATOR: Comparator = { mask: 0, low: 0, high: 0, pre: 0 };
/** The FIFO holds twice this. Once it has overflowed, it never gets below this again. */
const BACKLOG_WORDS = 256;

/** Starts and stops the ADC's four DMA engines, and accounts for what they write and lose. */
export class AdcDma implements RingOwner {
  readonly registers: RingRegisters;
  readonly log = new SlotLog();
  readonly lanes: Span[];
  readonly sampleRate: number;
  readonly slotBytes: number;
  readonly slotSamples: number;
  readonly slotMs: number;
  readonly shortestSlotMs: number;
  readonly wordSamples: number;
  readonly lossTolerance: number;
  readonly countsLossLate: boolean;
  readonly counter?: SampleCounter;
  readonly ring: DmaRing;
  readonly unbroken: boolean;
  running = false;
  /** Between the last two buffers, on gateware that stamps them. */
  ticksPerClock?: number;
  private readonly width: number;
  private originMs?: number;
  /** The index at which the DMA was last started. */
  private base = 0;
  private lastStamp?: { stamp: number; index: number };

  constructor(
    private readonly hardware: Hardware,
    private readonly adc: AdcRegisters,
    private readonly spec: AdcSpec,
  ) {
    const { resolution, decimation, hardwareTrigger } = spec.hardware;
    this.registers = {
      name: 'ADC',
      port: adc,
      control: ADC.dmaControl,
      status: ADC.dmaStatus,
      size: ADC.dmaSize,
      addresses: ADC.address,
      pointers: ADC.writePointer,
    };
    this.width = resolution / 8;
    this.unbroken = !hardwareTrigger;
    this.lanes = hardware.layout.adc;
    this.sampleRate = decimatedRate(spec.hardware);
    const blockBytes = spec.triggered
      ? 0
      : Math.round((spec.blockSamples * this.sampleRate) / rateOfSpec(spec)) * this.width;
    this.slotBytes = slotBytes(this.sampleRate * this.width, hardware.layout.maxSlotBytes, blockBytes);
    this.slotSamples = this.slotBytes / this.width;
    this.slotMs = this.shortestSlotMs = (1000 * this.slotSamples) / this.sampleRate;
    this.wordSamples = DMA_WORD_BYTES / this.width;
    this.countsLossLate = adc.gateware === 'later';
    this.lossTolerance = this.countsLossLate ? 0 : counterTolerance(this.wordSamples, decimation);
    if (!this.countsLossLate && !hardwareTrigger)
      this.counter = { read: () => adc.read(ADC.preCounter), sampleUs: 1e6 / this.sampleRate };
    this.ring = new DmaRing(hardware, this);
  }

  /** With a comparator, normal mode is used for one thing: it ignores triggers during `pre`. */
  start(comparator?: Comparator): void {
    const { adc, ring, log } = this;
    adc.stop();
    adc.setAcquisition(this.spec.hardware);
    adc.setComparator(comparator ?? NO_COMPARATOR);
    ring.prepare(comparator ? DMA_CONTROL.normal : DMA_CONTROL.streaming);
    adc.event(ADC_EVENT.reset);
    // The DMA goes first, so that the first sample in memory is sample 0 of the trigger counter.
    ring.start();
    adc.event(ADC_EVENT.start);
    const now = this.hardware.timebase.now();
    this.originMs ??= now;
    this.base = Math.max(log.next, Math.round(this.rawIndexAt(now)));
    log.restartAt(this.base);
    this.lastStamp = undefined;
    this.running = true;
  }

  stop(): void {
    this.running = false;
    this.adc.stop();
  }

  /** By the clock, whether or not the DMA runs. */
  indexNow(): number {
    return this.rawIndexAt(this.hardware.timebase.now());
  }

  /** Bounds on the sample being made now. Call after a poll. */
  position(): { least: number; most: number } {
    const { next } = this.log;
    if (!this.running) return { least: next, most: next };
    if (!this.ring.aligned) return { least: next, most: Math.ceil(this.indexNow()) + this.slotSamples };
    const written = this.adc.read(ADC.writePointer[0]) - this.ring.currentAddress;
    // The pointer may just have moved on to the other buffer.
    if (written < 0 || written > this.slotBytes) return { least: next, most: next + 2 * this.slotSamples };
    const least = next + Math.floor(written / this.width);
    return { least, most: least + DMA_IN_FLIGHT_BYTES / this.width };
  }

  readLoss(buffer: number): number | undefined {
    if (this.countsLossLate) return readLong(this.adc, ADC.lostBefore[buffer]);
    const lost = this.adc.read(ADC.lost[0][buffer]);
    return lost < LOSS_LIMIT_WORDS * this.wordSamples ? lost : undefined;
  }

  readStamp(buffer: number): number | undefined {
    if (this.adc.gateware === '2.07') return undefined;
    return readLong(this.adc, ADC.bufferStartTicks[buffer]) / this.spec.hardware.decimation;
  }

  sawStamp(stamp: number): void {
    const { lastStamp, log } = this;
    if (lastStamp) this.ticksPerClock = (stamp - lastStamp.stamp) / (log.next - lastStamp.index);
    this.lastStamp = { stamp, index: log.next };
  }

  /** Memory that is too slow overflows the FIFO, which no loss counter sees. More samples made than written do. */
  overflowed(address: number, unlogged: number): boolean {
    const { adc, log } = this;
    if (this.countsLossLate) return false;
    const made = adc.read(ADC.preCounter) + (this.unbroken ? 0 : adc.read(ADC.postCounter));
    const written = adc.read(ADC.writePointer[0]) - address;
    const logged = log.next - this.base + unlogged * this.slotSamples + written / this.width;
    if (written < 0 || countsApart(made, logged) <= BACKLOG_WORDS * this.wordSamples) return false;
    // A stalled engine falls behind as well, but counts that.
    const status = adc.read(ADC.dmaStatus);
    return !DMA_STATUS.full.every((flag) => status & flag);
  }

  samplesIn(): { all: number; last: number } {
    return { all: this.slotSamples, last: this.wordSamples };
  }

  rawTime(index: number): number {
    return (this.originMs ?? 0) + (1000 * index) / this.sampleRate;
  }

  rawIndexAt(milliseconds: number): number {
    return ((milliseconds - (this.originMs ?? milliseconds)) * this.sampleRate) / 1000;
  }
}
