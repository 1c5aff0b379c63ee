import type { Board } from '../../board/board';
import { BoardFault, checkFourInputs } from '../../board/fault';
import type { SessionSettings } from '../../settings/session';
import { clockRateOf } from '../../signal/clock-rate';
import { CHANNELS, type Conditioning } from '../../signal/conditioning';
import { kernels } from '../../signal/kernels';
import type { AdcSource } from '../adc/adc-source';
import type { Backend } from '../backend';
import { layoutOf, MIN_REGION_BYTES } from '../layout';
import type { AdcSpec, BoardInfo, Post } from '../protocol';
import { Timebase } from '../timebase';
import { AdcRegisters } from './adc/adc-registers';
import { DmaAdcSource } from './adc/dma-adc-source';
import { DmaMemory } from './dma-memory';
import { GpioOutput } from './gpio/gpio-output';
import { GpioRegisters } from './gpio/gpio-registers';
import { GpioSource } from './gpio/gpio-source';
import type { Hardware } from './hardware';
import { InterruptWatch } from './interrupt-watch';

/** The gateware's DMA engines, behind a board's registers. It never asks whether those are real or simulated. */
export class DmaBackend implements Backend {
  readonly info: BoardInfo;
  readonly gpio: NonNullable<Backend['gpio']> & { output: GpioOutput };
  private readonly adcRegisters: AdcRegisters;
  private readonly gpioRegisters: GpioRegisters;
  private readonly hardware: Hardware;

  constructor(
    private readonly board: Board,
    settings: Pick<SessionSettings, 'offsetSign' | 'steadyTime' | 'clockRate'>,
    post: Post,
  ) {
    const { offsetSign, steadyTime } = settings;
    const clockRate = clockRateOf(settings);
    // First, because freshly loaded gateware drives all 16 lines.
    this.gpioRegisters = new GpioRegisters(board);
    this.gpioRegisters.makeSafe();
    const eeprom = board.readEeprom();
    checkFourInputs(eeprom);
    this.adcRegisters = new AdcRegisters(board, offsetSign);
    this.adcRegisters.stop();
    const regionBytes = board.memory.length;
    if (regionBytes < MIN_REGION_BYTES) {
      throw new BoardFault(
        'region',
        `Reserved memory too small. It has ${regionBytes} bytes and needs ${MIN_REGION_BYTES}: ` +
          'enlarge the reserved-memory node in the device tree (32 MiB is usual) and reboot.',
      );
    }
    // Interrupts from before the stop are stale.
    board.waitForInterrupt(0);

    this.hardware = {
      board,
      clocksPerMs: clockRate / 1000,
      memory: new DmaMemory(board),
      layout: layoutOf(regionBytes),
      timebase: new Timebase(board, post, steadyTime),
      interrupts: new InterruptWatch((health) => post({ about: 'interrupts', health })),
    };
    const output = new GpioOutput(this.hardware, this.gpioRegisters);
    this.gpio = {
      output,
      openInput: (spec, attend) => {
        output.awaitEnd(attend);
        return new GpioSource(this.hardware, this.gpioRegisters, spec, output.running);
      },
    };
    this.info = {
      simulated: board.simulated,
      warnings: board.warnings,
      gateware: this.adcRegisters.gateware,
      clockRate,
      inputs: CHANNELS.length,
      regionAddress: board.memoryAddress,
      regionBytes,
      eeprom,
      description: { ...board.description, kernels: kernels.name },
    };
  }

  openAdc(spec: AdcSpec, conditioning: Conditioning): AdcSource {
    return new DmaAdcSource(this.hardware, this.adcRegisters, spec, conditioning);
  }

  setConditioning(conditioning: Conditioning): void {
    this.adcRegisters.setConditioning(conditioning);
  }

  assertPresent(): void {
    this.board.assertPresent();
  }

  check(): void {
    this.board.assertPresent();
    this.adcRegisters.assertClockLocked();
  }

  wait(timeoutMs: number): void {
    if (this.board.waitForInterrupt(timeoutMs)) this.hardware.interrupts.sawInterrupt();
  }

  stall(milliseconds: number): void {
    this.board.delay(1000 * milliseconds);
  }

  shutDown(): void {
    try {
      this.board.assertPresent();
    } catch {
      return;
    }
    this.gpioRegisters.makeSafe();
    this.adcRegisters.stop();
    this.gpio.output.shutDown();
  }
}
