import type { TriggerSettings } from '../settings/trigger';
import { BYPASS, NO_CALIBRATION, type Conditioning } from '../signal/conditioning';
import type { Program } from '../pattern/pattern';
import type { AdcSource } from './adc/adc-source';
import type { Backend } from './backend';
import type { AdcSpec, DriverCalls, GpioSpec, Post, StreamKind, StreamSpec } from './protocol';
import { Input, Refusal, type SourceFor } from './stream/input';
import { Outlet } from './stream/outlet';
import { TriggerControl } from './stream/trigger-control';

/** Commands wait while the driver does, and while it works. */
const MAX_WAIT_MS = 10;
const STARVED_WAIT_MS = 2;
const STEPS_PER_TURN = 32;

/** Serves streams, triggers and outputs from any backend. */
export class Driver implements DriverCalls {
  private readonly inputs: { adc: Input<AdcSpec, AdcSource>; gpio: Input<GpioSpec, SourceFor<GpioSpec>> };
  private readonly awaitingWatch: { kind: StreamKind; resolve(): void }[] = [];
  private readonly flight = { maxBytes: Infinity };
  private conditioning: Conditioning = {
    calibration: NO_CALIBRATION,
    equalization: BYPASS,
    fullScale: [1, 1, 1, 1],
    revision: 0,
  };

  constructor(
    private readonly backend: Backend,
    private readonly post: Post,
  ) {
    const trigger = (kind: StreamKind): TriggerControl =>
      new TriggerControl(() => post({ about: 'disarmed', kind }));
    this.inputs = {
      adc: new Input((spec) => backend.openAdc(spec, this.conditioning), trigger('adc')),
      gpio: new Input((spec) => this.openGpio(spec), trigger('gpio')),
    };
    this.setConditioning(this.conditioning);
  }

  /** Whether the hardware needs attention. */
  get active(): boolean {
    return (
      Boolean(this.inputs.adc.source ?? this.inputs.gpio.source) ||
      (this.backend.gpio?.output.patienceMs ?? Infinity) < Infinity
    );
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
    this.backend.check();
    for (let steps = 0; steps < STEPS_PER_TURN; steps++) {
      this.backend.gpio?.output.poll();
      const worked = [adc.step(), gpio.step()];
      this.announceWatching();
      if (!worked.includes(true)) return false;
    }
    return true;
  }

  /** Sleeps until the hardware may need attention; with `busy`, only collects interrupts. */
  wait(busy: boolean): void {
    const { adc, gpio } = this.inputs;
    const engines = [adc.source, gpio.source, this.backend.gpio?.output].map(
      (engine) => engine?.patienceMs ?? Infinity,
    );
    const timeoutMs = busy ? 0 : Math.min(this.starved ? STARVED_WAIT_MS : MAX_WAIT_MS, ...engines);
    this.backend.wait?.(timeoutMs);
  }

  /** Ends all streams and leaves the hardware safe, unless the gateware is gone. */
  shutDown(): void | Promise<void> {
    this.reportReached();
    for (const input of Object.values(this.inputs)) input.abandon();
    return this.backend.shutDown();
  }

  setConditioning(conditioning: Conditioning): void {
    const { source, trigger } = this.inputs.adc;
    this.conditioning = conditioning;
    if (source) source.recondition(conditioning);
    else this.backend.setConditioning(conditioning);
    // The comparator's levels are counts, which now mean other volts.
    if (source?.spec.hardware.hardwareTrigger) trigger.version++;
  }

  startStream(id: number, spec: StreamSpec): void {
    const outlet = new Outlet(id, this.post, spec.ackWindow, this.flight);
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
      this.backend.gpio?.output.poll();
      for (const { source } of inputs) source?.poll();
    };
    this.reportReached();
    for (const input of inputs) input.remove(id, attend);
  }

  credit(id: number, messages: number, bytes: number): void {
    for (const input of Object.values(this.inputs)) input.readers.get(id)?.outlet.credit(messages, bytes);
  }

  limitFlight(bytes: number): void {
    this.flight.maxBytes = bytes;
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

  awaitSampling(kind: StreamKind): Promise<void> | undefined {
    const { source }: { source?: SourceFor<never> } = this.inputs[kind];
    return source?.sampling;
  }

  forceTrigger(kind: StreamKind): void {
    this.inputs[kind].trigger.forces++;
  }

  openOutput(id: number, mask: number, idle: number): void {
    this.gpio.output.open(id, mask, idle, (notice) => this.post({ about: 'output', id, notice }));
  }

  play(id: number, job: number, program: Program): void {
    this.gpio.output.play(id, job, program);
  }

  stopOutput(id: number): void {
    this.gpio.output.stop(id);
  }

  closeOutput(id: number): void {
    this.gpio.output.close(id);
  }

  stall(milliseconds: number): void {
    this.backend.stall(milliseconds);
  }

  ticksPerClock(): number | undefined {
    return this.inputs.adc.source?.ticksPerClock;
  }

  private get gpio(): NonNullable<Backend['gpio']> {
    if (!this.backend.gpio) throw new Refusal('This backend has no GPIO lines');
    return this.backend.gpio;
  }

  private reportReached(): void {
    const { reached }: Partial<SourceFor<AdcSpec>> = this.inputs.adc.source ?? {};
    if (reached !== undefined) this.post({ about: 'reached', timestamp: reached });
  }

  private announceWatching(): void {
    for (const waiter of this.awaitingWatch.splice(0)) {
      if (this.inputs[waiter.kind].filling) this.awaitingWatch.push(waiter);
      else waiter.resolve();
    }
  }

  /** Starting the GPIO input pulses a line that the ADC's external trigger listens to, so that begins anew. */
  private openGpio(spec: GpioSpec): SourceFor<GpioSpec> {
    const { trigger } = this.inputs.adc;
    if (trigger.settings?.source === 'external') trigger.version++;
    return this.gpio.openInput(spec, () => this.inputs.adc.source?.poll());
  }
}
