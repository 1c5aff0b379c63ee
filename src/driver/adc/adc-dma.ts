import { ADC, ADC_EVENT, DMA_CONTROL, DMA_IN_FLIGHT_BYTES, LOSS_LIMIT_WORDS } from '../../board/registers';
import { CLOCK_HZ } from '../../signal/units';
import { readLong, type Hardware } from '../hardware';
import type { Span } from '../layout';
import type { AdcSpec } from '../protocol';
import { DmaRing, type Loss, type RingOwner, type RingRegisters } from '../stream/dma-ring';
import { SlotLog } from '../stream/slot-log';
import { slotBytes } from '../stream/slot-size';
import type { AdcRegisters, Comparator } from './adc-registers';

const NO_COMPARATOR: Comparator = { mask: 0, low: 0, high: 0, pre: 0 };
/** The timestamp counter is documented ambiguously: it counts either clocks or nanoseconds. */
const POSSIBLE_TICKS_PER_CLOCK = [1, 8];

/** Starts and stops the ADC's four DMA engines, and accounts for what they write and lose. */
export class AdcDma implements RingOwner {
  readonly registers: RingRegisters = {
    block: 'adc',
    control: ADC.dmaControl,
    status: ADC.dmaStatus,
    size: ADC.dmaSize,
    addresses: ADC.address,
  };
  readonly log = new SlotLog();
  readonly lanes: Span[];
  readonly sampleRate: number;
  readonly slotBytes: number;
  readonly slotSamples: number;
  readonly slotMs: number;
  readonly ring: DmaRing;
  readonly unbroken: boolean;
  running = false;
  /** Between the last two buffers, on gateware that stamps them. */
  ticksPerClock?: number;
  private readonly width: number;
  private originMs?: number;

  constructor(
    private readonly hardware: Hardware,
    private readonly adc: AdcRegisters,
    private readonly spec: AdcSpec,
  ) {
    this.width = spec.hardware.resolution / 8;
    this.unbroken = !spec.hardware.hardwareTrigger;
    this.lanes = hardware.layout.adc;
    this.sampleRate = CLOCK_HZ / spec.hardware.decimation;
    const blockBytes = spec.triggered ? 0 : spec.blockSamples * this.width;
    this.slotBytes = slotBytes(this.sampleRate * this.width, hardware.layout.maxSlotBytes, blockBytes);
    this.slotSamples = this.slotBytes / this.width;
    this.slotMs = (1000 * this.slotSamples) / this.sampleRate;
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
    log.restartAt(Math.max(log.next, Math.round(this.rawIndexAt(now))));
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
    const written = this.adc.read(ADC.writePointer[0]) - this.ring.currentAddress;
    // The pointer may just have moved on to the other buffer.
    if (written < 0 || written > this.slotBytes) return { least: next, most: next + 2 * this.slotSamples };
    const least = next + Math.floor(written / this.width);
    return { least, most: least + DMA_IN_FLIGHT_BYTES / this.width };
  }

  /** The other buffer's counter holds exactly what was lost after this one. */
  readLoss(buffer: number): Loss {
    const lost = this.adc.read(ADC.lost[0][1 - buffer]);
    const ticks = this.ticksAfter(buffer);
    const { decimation } = this.spec.hardware;
    if (lost < (LOSS_LIMIT_WORDS * 8) / this.width) {
      if (ticks > 0) this.ticksPerClock = ticks / ((this.slotSamples + lost) * decimation);
      return { before: 0, after: lost };
    }
    const closestTo = (estimate: number): number =>
      POSSIBLE_TICKS_PER_CLOCK.map((unit) => Math.floor(ticks / unit / decimation) - this.slotSamples).reduce(
        (best, gap) => (Math.abs(gap - estimate) < Math.abs(best - estimate) ? gap : best),
      );
    return { before: 0, after: (estimate) => (ticks > 0 ? closestTo(estimate) : estimate) };
  }

  samplesIn(): number {
    return this.slotSamples;
  }

  rawTime(index: number): number {
    return (this.originMs ?? 0) + (1000 * index) / this.sampleRate;
  }

  rawIndexAt(milliseconds: number): number {
    return ((milliseconds - (this.originMs ?? milliseconds)) * this.sampleRate) / 1000;
  }

  /** From this buffer's beginning to the next one's; not above 0 where that is unknown. */
  private ticksAfter(buffer: number): number {
    if (this.adc.gateware !== '3.00') return 0;
    const began = (which: number): number =>
      readLong(this.hardware.board, 'adc', ADC.bufferStartTicks[which]);
    return began(1 - buffer) - began(buffer);
  }
}
