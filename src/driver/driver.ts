import type { Board } from '../board/board';
import { BoardFault, checkFourInputs } from '../board/fault';
import type { SessionSettings } from '../settings/session';
import type { TriggerSettings } from '../settings/trigger';
import { BYPASS, NO_CALIBRATION, type Conditioning } from '../signal/conditioning';
import { kernels } from '../signal/kernels';
import type { Program } from '../signal/pattern';
import { AdcRegisters } from './adc/adc-registers';
import { AdcSource } from './adc/adc-source';
import { DmaMemory } from './dma-memory';
import { GpioOutput } from './gpio/gpio-output';
import { GpioRegisters } from './gpio/gpio-registers';
import { GpioSource } from './gpio/gpio-source';
import type { Hardware } from './hardware';
import { InterruptWatch } from './interrupt-watch';
import { layoutOf, MIN_REGION_BYTES } from './layout';
import type { AdcSpec, BoardInfo, DriverCalls, GpioSpec, Post, StreamKind, StreamSpec } from './protocol';
import { Input, Refusal } from './stream/input';
import { Outlet } from './stream/outlet';
import { TriggerControl } from './stream/trigger-control';
import { Timebase } from './timebase';

/** Commands wait while the driver does, and while it works. */
const MAX_WAIT_MS = 10;
const STARVED_WAIT_MS = 2;
const STEPS_PER_TURN = 32;

/** Drives a board. It never asks whether that is real or simulated. */
export class Driver implements DriverCalls {
  readonly info: BoardInfo;
  private readonly adcRegisters: AdcRegisters;
  private readonly gpioRegisters: GpioRegisters;
  private readonly inputs: { adc: Input<AdcSpec, AdcSource>; gpio: Input<GpioSpec, GpioSource> };
  private readonly output: GpioOutput;
  private readonly interrupts: InterruptWatch;
  private readonly awaitingWatch: { kind: StreamKind; resolve(): void }[] = [];
  private conditioning: Conditioning = {
    calibration: NO_CALIBRATION,
    equalization: BYPASS,
    fullScale: [1, 1, 1, 1],
    revision: 0,
  };

  constructor(
    private readonly board: Board,
    { offsetSign }: Pick<SessionSettings, 'offsetSign'>,
    private readonly post: Post,
  ) {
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

    this.interrupts = new InterruptWatch((health) => post({ about: 'interrupts', health }));
    const hardware = {
      board,
      memory: new DmaMemory(board),
      layout: layoutOf(regionBytes),
      timebase: new Timebase(board),
      interrupts: this.interrupts,
    };
    const trigger = (kind: StreamKind): TriggerControl =>
      new TriggerControl(() => post({ about: 'disarmed', kind }));
    this.inputs = {
      adc: new Input(
        (spec) => new AdcSource(hardware, this.adcRegisters, spec, this.conditioning),
        trigger('adc'),
      ),
      gpio: new Input((spec) => this.openGpio(hardware, spec), trigger('gpio')),
    };
    this.output = new GpioOutput(hardware, this.gpioRegisters);
    this.setConditioning(this.conditioning);
    this.info = {
      gateware: this.adcRegisters.gateware,
      regionAddress: board.memoryAddress,
      regionBytes,
      eeprom,
      description: { ...board.description, kernels: kernels.name },
    };
  }

  /** Whether the hardware needs attention. */
  get active(): boolean {
    return Boolean(this.inputs.adc.source ?? this.inputs.gpio.source) || this.output.patienceMs < Infinity;
  }

  /** Whether data waits for the main thread. */
  get starved(): boolean {
    return this.inputs.adc.starved || this.inputs.gpio.starved;
  }

  /** Whether a caller waits for something that only the passing of time brings. */
  get awaitsTime(): boolean {
    return this.awaitingWatch.length > 0;
  }

  /** Answers the hardware and moves data. True if there is more to do at once. */
  service(): boolean {
    const { adc, gpio } = this.inputs;
    this.board.assertPresent();
    this.adcRegisters.assertClockLocked();
    for (let steps = 0; steps < STEPS_PER_TURN; steps++) {
      this.output.poll();
      const worked = [adc.step(), gpio.step()];
      this.announceWatching();
      if (!worked.includes(true)) return false;
    }
    return true;
  }

  /** Sleeps until the hardware may need attention; with `busy`, only collects interrupts. */
  wait(busy: boolean): void {
    const { adc, gpio } = this.inputs;
    const engines = [adc.source, gpio.source, this.output].map((engine) => engine?.patienceMs ?? Infinity);
    const timeoutMs = busy ? 0 : Math.min(this.starved ? STARVED_WAIT_MS : MAX_WAIT_MS, ...engines);
    if (this.board.waitForInterrupt(timeoutMs)) this.interrupts.sawInterrupt();
  }

  /** Ends all streams and leaves the hardware safe, unless the gateware is gone. */
  shutDown(): void {
    for (const input of Object.values(this.inputs)) input.abandon();
    try {
      this.board.assertPresent();
    } catch {
      return;
    }
    this.gpioRegisters.makeSafe();
    this.adcRegisters.stop();
    this.output.shutDown();
  }

  setConditioning(conditioning: Conditioning): void {
    const { source, trigger } = this.inputs.adc;
    this.conditioning = conditioning;
    if (source) source.recondition(conditioning);
    else this.adcRegisters.setConditioning(conditioning);
    // The comparator's levels are counts, which now mean other volts.
    if (source?.usesHardwareTrigger) trigger.version++;
  }

  startStream(id: number, spec: StreamSpec): void {
    const outlet = new Outlet(id, this.post, spec.ackWindow);
    try {
      if (spec.kind === 'adc') this.inputs.adc.add(id, spec, outlet);
      else this.inputs.gpio.add(id, spec, outlet);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.post({ about: 'refusal', id, notice: { type: 'refused', message: error.message } });
    }
  }

  stopStream(id: number): void {
    const inputs = Object.values(this.inputs);
    const attend = (): void => {
      this.output.poll();
      for (const { source } of inputs) source?.poll();
    };
    for (const input of inputs) input.remove(id, attend);
  }

  credit(id: number, messages: number, bytes: number): void {
    for (const input of Object.values(this.inputs)) input.readers.get(id)?.outlet.credit(messages, bytes);
  }

  setTrigger(kind: StreamKind, settings: TriggerSettings | undefined, count?: number): void {
    this.inputs[kind].trigger.configure(settings, count);
  }

  armTrigger(kind: StreamKind, armed: boolean): void {
    this.inputs[kind].trigger.arm(armed);
  }

  awaitWatching(kind: StreamKind): Promise<void> {
    return new Promise((resolve) => this.awaitingWatch.push({ kind, resolve }));
  }

  forceTrigger(kind: StreamKind): void {
    this.inputs[kind].trigger.forces++;
  }

  openOutput(id: number, mask: number, idle: number): void {
    this.output.open(id, mask, idle, (notice) => this.post({ about: 'output', id, notice }));
  }

  play(id: number, job: number, program: Program): void {
    this.output.play(id, job, program);
  }

  stopOutput(id: number): void {
    this.output.stop(id);
  }

  closeOutput(id: number): void {
    this.output.close(id);
  }

  stall(milliseconds: number): void {
    this.board.delay(1000 * milliseconds);
  }

  ticksPerClock(): number | undefined {
    return this.inputs.adc.source?.dma.ticksPerClock;
  }

  private announceWatching(): void {
    for (const waiter of this.awaitingWatch.splice(0)) {
      if (this.inputs[waiter.kind].filling) this.awaitingWatch.push(waiter);
      else waiter.resolve();
    }
  }

  /** Starting the GPIO input pulses a line that the ADC's external trigger listens to, so that begins anew. */
  private openGpio(hardware: Hardware, spec: GpioSpec): GpioSource {
    const { trigger } = this.inputs.adc;
    if (trigger.settings?.source === 'external') trigger.version++;
    this.output.awaitEnd(() => this.inputs.adc.source?.poll());
    return new GpioSource(hardware, this.gpioRegisters, spec, this.output.running);
  }
}
