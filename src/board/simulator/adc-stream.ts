import { roundDown, roundUp } from '../../signal/units';
import { ADC, ADC_TRIGGER, DMA_BURST_BYTES, DMA_CONTROL, DMA_WORD_BYTES } from '../registers';
import { SimulatedChannels } from './adc-channels';
import { EXTERNAL_PIN, SimulatedTrigger } from './adc-trigger';
import { DmaWriter } from './dma-writer';
import { MAX_RENDER } from './fast-source';
import { HarmError } from './harm';
import { LateLanes } from './late-lanes';
import type { RegisterFile } from './register-file';
import type { World } from './world';

/** A started DMA needs this long before it takes samples; earlier ones vanish uncounted. */
const DMA_STARTUP_CLOCKS = 46;
/** In normal mode, this much of the end stays in the pipeline. */
const PIPELINE_BYTES = 8;
/** With the memory-bandwidth fault, faster streams overflow the FIFO by this much a buffer, uncounted. */
const SLOW_MEMORY = { belowDecimation: 2, lostSamples: 4096 };

/** Moves the ADC's samples through the trigger and into memory. */
export class SimulatedAdcStream {
  readonly dma: DmaWriter;
  readonly trigger: SimulatedTrigger;
  readonly lateLanes: LateLanes;
  readonly channels: SimulatedChannels;
  running = false;
  /** Samples since the start that have met their fate. That happens a whole word at a time. */
  produced = 0;
  /** For each buffer, the clocks that it was stamped with, the newest last. */
  private readonly latches = [[0], [0]];
  private startClock = 0;
  private dmaReadyClock = 0;
  private owedLoss = 0;
  private pinWasLow = false;

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
    private readonly pinIsInput: () => boolean,
  ) {
    this.channels = new SimulatedChannels(world, registers);
    this.trigger = new SimulatedTrigger(world, registers);
    this.lateLanes = new LateLanes(world);
    this.dma = new DmaWriter(world, registers, {
      sizeRegister: ADC.dmaSize,
      addressRegisters: ADC.address,
      word: () => this.wordSamples,
      onBegin: (buffer) => this.began(buffer),
    });
  }

  /** Samples since the start. */
  get made(): number {
    return this.running
      ? Math.floor((this.world.clock - this.startClock) / this.channels.decimation)
      : this.produced;
  }

  get bytesPerSample(): number {
    return this.registers.get(ADC.eightBit) & 1 ? 1 : 2;
  }

  /** The first sample that may trigger. */
  get earliestTrigger(): number {
    return this.dma.normalMode ? this.registers.get(ADC.preSamples) : 0;
  }

  /** The clock at which the current buffer will be full. */
  get nextFull(): number {
    if (!this.running || !this.world.flowing || this.dma.room === 0) return Infinity;
    return this.clockOf(
      roundUp(this.produced + this.owedLoss + this.dma.room / this.bytesPerSample, this.wordSamples),
    );
  }

  /** A buffer's timestamp register. Until the new stamp is taken, it holds the old one. */
  latch(buffer: number): number {
    return this.latches[buffer].findLast((clock) => clock <= this.world.clock) ?? 0;
  }

  start(): void {
    if (this.world.laterGateware && this.registers.get(ADC.startCondition) !== 0) return;
    this.running = true;
    this.startClock = this.world.clock;
    this.produced = 0;
    this.trigger.restart();
    this.world.sources.forEach((source) => source.restart());
  }

  controlDma(value: number): void {
    const start = value & DMA_CONTROL.start && !this.dma.running;
    if (start) this.dmaReadyClock = this.world.clock + DMA_STARTUP_CLOCKS;
    if (value & DMA_CONTROL.reset) this.owedLoss = 0;
    if (value & (DMA_CONTROL.acknowledge[0] | DMA_CONTROL.acknowledge[1]) && !(value & DMA_CONTROL.reset))
      this.beforeAcknowledgement();
    this.dma.control(this.pinStartsDma ? value & ~DMA_CONTROL.start : value);
  }

  /** Runs from the world's clock up to `target`. */
  advance(target: number): void {
    if (this.pinStartsDma) this.followPin(target);
    if (this.running) {
      const due = roundDown((target - this.startClock) / this.channels.decimation, this.wordSamples);
      if (!this.world.flowing) this.produced = Math.max(this.produced, due);
      while (this.running && this.produced < due) this.produce(due - this.produced);
    }
    this.lateLanes.land(target);
  }

  private get wordSamples(): number {
    return DMA_WORD_BYTES / this.bytesPerSample;
  }

  private beforeAcknowledgement(): void {
    const { dma, world } = this;
    if (this.lateLanes.pending(1) !== undefined && !dma.stalled && dma.headingForStall)
      throw new HarmError('a buffer was acknowledged before channels 2 to 4 had finished it');
    // A word that ends in this very clock has been dropped, but is not counted.
    const coincides = this.clockOf(this.produced) === world.clock && dma.lost[1 - dma.buffer] > 0;
    if (dma.stalled && coincides && !world.laterGateware) dma.drop(-this.wordSamples);
  }

  private get pinStartsDma(): boolean {
    return this.registers.get(ADC.triggerMask) === ADC_TRIGGER.external;
  }

  private followPin(target: number): void {
    if (!this.pinIsInput()) return;
    const { pins, clock } = this.world;
    const high = pins.firstHigh(EXTERNAL_PIN, clock, target);
    if (high !== undefined && this.dma.running && (this.pinWasLow || high > clock)) {
      throw new HarmError(
        'a later pulse on DIO0_P corrupts the stream while the trigger mask is exactly 0x20',
      );
    }
    if (high !== undefined && !this.dma.running) {
      this.dmaReadyClock = high;
      this.dma.control(DMA_CONTROL.start);
    }
    this.pinWasLow = (pins.levels(target - 1) & EXTERNAL_PIN) === 0;
  }

  private clockOf(index: number): number {
    return this.startClock + index * this.channels.decimation;
  }

  private began(buffer: number): void {
    const first = this.running ? this.clockOf(this.produced) : this.world.clock;
    const delay = this.world.laterGateware
      ? 0
      : (DMA_BURST_BYTES / this.bytesPerSample) * this.channels.decimation;
    this.latches[buffer] = [this.latch(buffer), first + delay];
    const tooFast =
      this.world.has('memory-bandwidth') && this.channels.decimation < SLOW_MEMORY.belowDecimation;
    if (tooFast && this.running) this.owedLoss = SLOW_MEMORY.lostSamples;
    if (tooFast && this.world.laterGateware) this.dma.lostBefore[buffer] += this.owedLoss;
  }

  /** Handles up to `available` samples that all meet the same fate. */
  private produce(available: number): void {
    const { dma, trigger } = this;
    const early = Math.ceil((this.dmaReadyClock - this.clockOf(this.produced)) / this.channels.decimation);
    const discarded = Math.max(early, this.owedLoss, 0);
    const writes = dma.room > 0 && discarded === 0;
    const renders = (writes && this.world.settings.synthesis !== 'none') || trigger.watchesChannels;
    let count = Math.min(available, writes ? dma.room / this.bytesPerSample : discarded || Infinity);
    if (renders) count = Math.min(count, MAX_RENDER);

    const first = this.produced;
    let samples: Int16Array[] = [];
    if (renders) samples = this.channels.render(count, this.clockOf(first));
    else this.channels.skip(count);
    const range = { first, count, earliest: this.earliestTrigger };
    trigger.examine(samples, range, (index) => this.clockOf(index), this.pinIsInput());
    this.produced += count;

    const [from, to] = this.passedToDma(first, count);
    if (writes && to > from) this.store(samples, from, to);
    else if (dma.stalled) dma.drop(Math.max(0, to - from));
    else this.owedLoss = Math.max(0, this.owedLoss - count);
  }

  /** Streaming mode passes everything. Normal mode passes what lies around the trigger, then stops. */
  private passedToDma(first: number, count: number): [number, number] {
    if (!this.dma.normalMode) return [0, count];
    const { index } = this.trigger;
    const fromTrigger = this.registers.get(ADC.preSamples) === 0;
    if (index === undefined) return [0, fromTrigger ? 0 : count];
    const begin = fromTrigger ? index : 0;
    const end = index + this.registers.get(ADC.postSamples);
    if (first + count >= end) this.running = false;
    const landed = roundDown((end - begin) * this.bytesPerSample - PIPELINE_BYTES, DMA_BURST_BYTES);
    return [Math.max(0, begin - first), Math.min(count, begin + landed / this.bytesPerSample - first)];
  }

  private store(samples: Int16Array[], from: number, to: number): void {
    const { dma, bytesPerSample } = this;
    const { bytes, halfWords } = this.world.memory;
    // What is written again must not be undone by a burst that is still on its way.
    if (dma.room <= DMA_BURST_BYTES) this.lateLanes.land(Infinity);
    samples.forEach((channel, lane) => {
      const at = dma.offsets[lane] + dma.filled;
      if (bytesPerSample === 2) halfWords.set(channel.subarray(from, to), at / 2);
      else for (let i = from; i < to; i++) bytes[at + i - from] = channel[i] >> 8;
    });
    const size = (to - from) * bytesPerSample;
    const clock = this.clockOf(this.produced);
    if (size === dma.room && samples.length > 0 && !this.world.laterGateware) {
      const lastBursts = dma.offsets.slice(1).map((offset) => offset + dma.filled + size - DMA_BURST_BYTES);
      if (dma.headingForStall && this.world.busDelay() > 0) {
        // The stall empties the FIFO under a last word that the bus is holding up.
        const end = dma.offsets[0] + dma.filled + size;
        bytes.fill(0, end - DMA_WORD_BYTES, end);
      }
      this.lateLanes.holdBack(lastBursts, clock);
    }
    dma.commit(size, clock);
  }
}
