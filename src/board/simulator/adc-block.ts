import { roundDown } from '../../signal/units';
import {
  ADC,
  ADC_EVENT,
  ADC_FEATURE,
  ADC_STATE,
  ADC_TRIGGER,
  BOARD_STATUS,
  DMA_BURST_BYTES,
  DMA_IN_FLIGHT_BYTES,
  EVENT_SOURCE,
  LOSS_LIMIT_WORDS,
  PRE_COUNTER_MASK,
} from '../registers';
import { SimulatedAdcStream } from './adc-stream';
import { RegisterFile, wordOf } from './register-file';
import type { World } from './world';

const READ_BACK = new Set<number>([ADC.dmaSize, ...ADC.address.flat(), ...ADC.offset, ...ADC.gain]);

/** The ADC block's registers. */
export class SimulatedAdc {
  readonly stream: SimulatedAdcStream;
  private readonly registers = new RegisterFile();
  private tickOrigin = 0;

  constructor(
    private readonly world: World,
    pinIsInput: () => boolean,
  ) {
    this.stream = new SimulatedAdcStream(world, this.registers, pinIsInput);
  }

  read(offset: number): number {
    const { stream, world } = this;
    const { dma, trigger } = stream;
    switch (offset) {
      case ADC.event:
        return (
          (stream.running ? ADC_STATE.running : ADC_STATE.stopped) |
          (trigger.index === undefined ? 0 : ADC_STATE.triggered)
        );
      case ADC.preCounter:
        return world.laterGateware && !dma.normalMode
          ? 0
          : (trigger.index ?? stream.made) % (PRE_COUNTER_MASK + 1);
      case ADC.postCounter:
        return Math.max(0, stream.made - (trigger.index ?? stream.made)) % (PRE_COUNTER_MASK + 1);
      case ADC.features:
        return world.laterGateware ? ADC_FEATURE.lostBefore : 0;
      case ADC.dmaStatus:
        return dma.status;
      case ADC.boardStatus:
        return world.has('clock-unlocked') ? 0 : BOARD_STATUS.clockLocked;
      case ADC.calibrateLast:
        return world.stamps ? this.registers.get(offset) : 0;
    }
    if (READ_BACK.has(offset)) return this.registers.get(offset);
    return this.readLoss(offset) ?? this.readPointer(offset) ?? this.readTicks(offset) ?? 0;
  }

  write(offset: number, value: number): void {
    this.stream.dma.checkWrite(offset, value);
    this.stream.channels.beforeWrite(offset, value);
    this.registers.set(offset, value);
    if (offset === ADC.dmaControl) this.stream.controlDma(value);
    if (offset === ADC.ticks) this.tickOrigin = this.world.clock - value;
    if (offset === ADC.event && this.registers.get(ADC.eventSelect) === EVENT_SOURCE.adc) this.onEvent(value);
  }

  /** The GPIO block pulses its trigger line when its input starts. */
  onGpioPulse(): void {
    if (this.stream.trigger.enabled(ADC_TRIGGER.gpio)) this.fire();
  }

  private onEvent(event: number): void {
    const { stream } = this;
    if (event & ADC_EVENT.reset) stream.trigger.clear();
    if (event & ADC_EVENT.start) stream.start();
    if (event & ADC_EVENT.stop) stream.running = false;
    if (event & ADC_EVENT.trigger) this.fire();
  }

  private fire(): void {
    const { stream } = this;
    if (stream.running) stream.trigger.fire(stream.made, stream.earliestTrigger);
  }

  private readLoss(offset: number): number | undefined {
    if (this.world.laterGateware) {
      const { lostBefore } = this.stream.dma;
      return (
        wordOf(lostBefore[0], ADC.lostBefore[0], offset) ?? wordOf(lostBefore[1], ADC.lostBefore[1], offset)
      );
    }
    const buffer = ADC.lost.find((pair) => pair.includes(offset))?.indexOf(offset);
    if (buffer === undefined) return undefined;
    const lost = this.stream.dma.lost[buffer];
    const limit = (LOSS_LIMIT_WORDS * 8) / this.stream.bytesPerSample;
    return lost > 0 && this.world.has('loss-counter-limit') ? limit : Math.min(lost, limit);
  }

  private readPointer(offset: number): number | undefined {
    const { dma } = this.stream;
    const lane = ADC.writePointer.indexOf(offset);
    if (lane < 0 || dma.offsets.length === 0) return undefined;
    const late = this.stream.lateLanes.pending(lane);
    if (late !== undefined) return this.world.memory.address + late;
    const pipeline = this.stream.running ? DMA_IN_FLIGHT_BYTES - DMA_BURST_BYTES : 0;
    const landed = roundDown(Math.max(0, dma.filled - (dma.stalled ? 1 : pipeline)), DMA_BURST_BYTES);
    return this.world.memory.address + dma.offsets[lane] + landed;
  }

  private readTicks(offset: number): number | undefined {
    if (!this.world.stamps) return undefined;
    const ticks = (clock: number): number =>
      Math.max(0, clock - this.tickOrigin) * (this.world.has('tick-unit') ? 8 : 1);
    const [first, second] = [0, 1].map((buffer) => this.stream.latch(buffer));
    return (
      wordOf(ticks(this.world.clock), ADC.ticks, offset) ??
      wordOf(ticks(first), ADC.bufferStartTicks[0], offset) ??
      wordOf(ticks(second), ADC.bufferStartTicks[1], offset)
    );
  }
}
