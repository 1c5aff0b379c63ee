import { roundDown } from '../../signal/units';
import { ADC, ADC_TRIGGER, DMA_BURST_BYTES, DMA_CONTROL } from '../registers';
import { SimulatedChannels } from './adc-channels';
import { EXTERNAL_PIN, SimulatedTrigger } from './adc-trigger';
import { DmaWriter } from './dma-writer';
import { MAX_RENDER } from './fast-source';
import { HarmError } from './harm';
import type { RegisterFile } from './register-file';
import type { World } from './world';

/** A started DMA needs this long before it takes samples; earlier ones vanish uncounted. */
const DMA_STARTUP_CLOCKS = 46;
/** In normal mode, this much of the end stays in the pipeline. */
const PIPELINE_BYTES = 8;
/** With the memory-bandwidth fault, faster streams lose this many samples before each buffer. */
const SLOW_MEMORY = { belowDecimation: 2, lostSamples: 4096 };

/** Moves the ADC's samples through the trigger and into memory. */
export class SimulatedAdcStream {
  readonly dma: DmaWriter;
  readonly trigger: SimulatedTrigger;
  /** The clock at which each buffer was last begun. */
  readonly bufferStarts = [0, 0];
  running = false;
  /** Samples since the start. */
  produced = 0;
  private readonly channels: SimulatedChannels;
  private startClock = 0;
  private dmaReadyClock = 0;
  private owedLoss = 0;
  private pinWasLow = false;
  private lateBursts: [number, Uint8Array][] = [];

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
    private readonly pinIsInput: () => boolean,
  ) {
    this.channels = new SimulatedChannels(world, registers);
    this.trigger = new SimulatedTrigger(world, registers);
    this.dma = new DmaWriter(world.memory, registers, ADC.dmaSize, ADC.address, (buffer) =>
      this.began(buffer),
    );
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
    return this.clockOf(this.produced + this.owedLoss + this.dma.room / this.bytesPerSample);
  }

  start(): void {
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
    this.dma.control(this.pinStartsDma ? value & ~DMA_CONTROL.start : value);
  }

  /** Runs from the world's clock up to `target`. */
  advance(target: number): void {
    if (target > this.world.clock) this.landLateBursts();
    if (this.pinStartsDma) this.followPin(target);
    if (!this.running) return;
    const due = Math.floor((target - this.startClock) / this.channels.decimation);
    if (!this.world.flowing) this.produced = Math.max(this.produced, due);
    while (this.running && this.produced < due) this.produce(due - this.produced);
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
    this.bufferStarts[buffer] = this.running
      ? Math.max(this.world.clock, this.clockOf(this.produced))
      : this.world.clock;
    const tooFast =
      this.world.has('memory-bandwidth') && this.channels.decimation < SLOW_MEMORY.belowDecimation;
    if (tooFast && this.running) {
      this.owedLoss = SLOW_MEMORY.lostSamples;
      this.dma.lost[buffer] += this.owedLoss;
    }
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
    this.landLateBursts();
    samples.forEach((channel, lane) => {
      const at = dma.offsets[lane] + dma.filled;
      if (bytesPerSample === 2) halfWords.set(channel.subarray(from, to), at / 2);
      else for (let i = from; i < to; i++) bytes[at + i - from] = channel[i] >> 8;
    });
    const size = (to - from) * bytesPerSample;
    if (size === dma.room && samples.length > 0) {
      // The flags are channel 1's: the other channels land their last burst a moment later.
      this.lateBursts = dma.offsets.slice(1).map((offset) => {
        const at = offset + dma.filled + size - DMA_BURST_BYTES;
        const burst = bytes.slice(at, at + DMA_BURST_BYTES);
        bytes.fill(0xa5, at, at + DMA_BURST_BYTES);
        return [at, burst];
      });
    }
    dma.commit(size);
  }

  private landLateBursts(): void {
    for (const [at, burst] of this.lateBursts.splice(0)) this.world.memory.bytes.set(burst, at);
  }
}
