import type { Board } from '../../../board/board';
import { BoardFault } from '../../../board/fault';
import {
  ADC,
  ADC_EVENT,
  ADC_FEATURE,
  ADC_LOOPBACK,
  ADC_STATE,
  BOARD_STATUS,
  DMA_CONTROL,
  EVENT_SOURCE,
  PRE_COUNTER_MASK,
} from '../../../board/registers';
import type { Gateware, SessionSettings } from '../../../settings/session';
import {
  behindEqualizer,
  gainRegister,
  type Conditioning,
  type Equalization,
} from '../../../signal/conditioning';
import type { RegisterPort } from '../hardware';
import type { AdcSpec } from '../../protocol';

export interface Comparator {
  mask: number;
  low: number;
  high: number;
  /** Triggers are ignored for this many samples. */
  pre: number;
}

const STOP_US = 5;
const COEFFICIENTS = ['aa', 'bb', 'kk', 'pp'] as const;
const ALL_RAMPS = ADC_LOOPBACK.ramp.reduce((all: number, bit) => all | bit, 0);

/** The ADC block's settings and events, by name. */
export class AdcRegisters implements RegisterPort {
  readonly gateware: Gateware;
  private readonly offsetSign: number;
  /** Unknown at first: another program may have left any. */
  private filterInForce?: string;

  constructor(
    private readonly board: Board,
    offsetSign: SessionSettings['offsetSign'],
  ) {
    this.assertClockLocked();
    // 2.07 has no counter here.
    const ticks = this.read(ADC.ticks);
    board.delay(10);
    const stamped = this.read(ADC.ticks) !== ticks;
    this.gateware = this.read(ADC.features) & ADC_FEATURE.lostBefore ? 'later' : stamped ? '3.00' : '2.07';
    this.write(ADC.startCondition, 0);
    const subtracted = offsetSign === 'auto' ? this.gateware !== '2.07' : offsetSign === 'subtracted';
    this.offsetSign = subtracted ? -1 : 1;
  }

  read(offset: number): number {
    return this.board.read('adc', offset);
  }

  assertClockLocked(): void {
    if (this.read(ADC.boardStatus) & BOARD_STATUS.clockLocked) return;
    throw new BoardFault(
      'clock',
      'ADC clock unlocked. Check the clock select pin and any external clock, and the power supply.',
    );
  }

  event(event: number): void {
    this.write(ADC.event, event);
  }

  stop(): void {
    this.write(ADC.eventSelect, EVENT_SOURCE.adc);
    this.event(ADC_EVENT.stop);
    this.board.delay(STOP_US);
    this.write(ADC.dmaControl, DMA_CONTROL.reset | DMA_CONTROL.clearInterrupt);
    this.write(ADC.triggerMask, 0);
  }

  setAcquisition({ decimation, averaging, resolution, ramp }: AdcSpec['hardware']): void {
    this.write(ADC.decimation, decimation);
    this.write(ADC.averaging, Number(averaging));
    this.write(ADC.eightBit, Number(resolution === 8));
    this.write(ADC.loopback, ramp ? ALL_RAMPS : 0);
  }

  setComparator({ mask, low, high, pre }: Comparator): void {
    this.write(ADC.triggerMask, mask);
    this.write(ADC.edge, 0);
    this.write(ADC.lowLevel, low & 0xffff);
    this.write(ADC.highLevel, high & 0xffff);
    this.write(ADC.preSamples, pre);
    // The driver ends a capture itself: the hardware's own end leaves the last samples unwritten.
    this.write(ADC.postSamples, PRE_COUNTER_MASK);
  }

  /** The triggering sample's index since the start, once there is one. */
  triggerIndex(): number | undefined {
    return this.read(ADC.event) & ADC_STATE.triggered
      ? this.read(ADC.preCounter) & PRE_COUNTER_MASK
      : undefined;
  }

  /** Returns whether the equalizer has changed. */
  setConditioning({ calibration, equalization }: Conditioning): boolean {
    const canReorder = this.gateware !== '2.07';
    const applied = canReorder ? calibration : behindEqualizer(calibration, equalization);
    if (canReorder) this.write(ADC.calibrateLast, Number(!applied.beforeEqualizer));
    applied.channels.forEach(({ offset, gain }, channel) => {
      this.write(ADC.offset[channel], (this.offsetSign * offset) & 0xffff);
      this.write(ADC.gain[channel], gainRegister(gain));
    });
    return this.setEqualizer(equalization);
  }

  write(offset: number, value: number): void {
    this.board.write('adc', offset, value);
  }

  /**
   * New coefficients inherit the filter's state, which flat ones would keep as an offset for ever. Leaving the
   * bypass clears it, and entering it first keeps half-written coefficients out of the samples.
   */
  private setEqualizer({ channels, bypassed }: Equalization): boolean {
    const filter = JSON.stringify([bypassed, channels.map((each) => COEFFICIENTS.map((name) => each[name]))]);
    if (filter === this.filterInForce) return false;
    this.filterInForce = filter;
    this.write(ADC.equalizerBypass, 1);
    channels.forEach((coefficients, channel) => {
      for (const name of COEFFICIENTS) this.write(ADC[name][channel], coefficients[name]);
    });
    if (!bypassed) this.write(ADC.equalizerBypass, 0);
    return true;
  }
}
