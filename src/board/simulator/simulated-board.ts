import type { SessionSettings } from '../../settings/session';
import type { Board, RegisterBlock } from '../board';
import { gatewareMissing, gatewareReplaced } from '../fault';
import { steadyNow } from '../../util/host-clock';
import { BLOCK_BYTES } from '../registers';
import { SimulatedAdc } from './adc-block';
import { EXTERNAL_PIN } from './adc-trigger';
import { simulatedEeprom } from './front-end';
import { SimulatedGpio } from './gpio-block';
import { HarmError } from './harm';
import { leaveRunning } from './left-running';
import { RealTimePace } from './pace';
import { World } from './world';

const SPURIOUS_EVERY_MS = 1 / 8;
/** An idle spell shorter than this is a restart, and must not hide that the simulation is behind. */
const IDLE_AFTER_MS = 100;

/** The board at register level. Time passes only by what the driver does, so runs repeat exactly. */
export class SimulatedBoard implements Board {
  readonly world: World;
  readonly memory: Uint8Array;
  readonly memoryAddress: number;
  readonly simulated = true;
  readonly warnings = [];
  readonly description: Record<string, string>;
  readonly adc: SimulatedAdc;
  readonly gpio: SimulatedGpio;
  /** Absent with the stepped clock. */
  readonly pace?: RealTimePace;
  /** The stepped clock does not wait beyond this. */
  stepTarget = 0;
  private readonly epochMs = steadyNow();
  private lastBusyMs = -Infinity;
  private seenSwitches = 0;

  constructor(private readonly settings: SessionSettings) {
    this.world = new World(settings);
    if (this.world.has('gateware-swapped')) throw gatewareMissing();
    this.memory = this.world.memory.bytes;
    this.memoryAddress = this.world.memory.address;
    this.description = { os: `simulated ${settings.gateware}` };
    this.adc = new SimulatedAdc(this.world, () => (this.gpio.driven & EXTERNAL_PIN) === 0);
    this.gpio = new SimulatedGpio(this.world, () => this.adc.onGpioPulse());
    if (settings.clock === 'realtime') this.pace = new RealTimePace(this.epochMs, this.world.clocksPerMs);
    if (this.world.has('left-running')) leaveRunning(this);
  }

  read(block: RegisterBlock, offset: number): number {
    this.access(offset);
    return this[block].read(offset);
  }

  write(block: RegisterBlock, offset: number, value: number): void {
    this.access(offset);
    this[block].write(offset, value >>> 0);
  }

  waitForInterrupt(timeoutMs: number): boolean {
    const { world } = this;
    this.skipIdleTime();
    let limit = world.clock + Math.ceil(timeoutMs * world.clocksPerMs);
    if (!this.pace) limit = Math.min(limit, Math.max(this.stepTarget, world.clock));
    const spurious = world.has('interrupts-spurious');
    if (spurious) limit = Math.min(limit, world.clock + Math.ceil(SPURIOUS_EVERY_MS * world.clocksPerMs));
    while (world.clock < limit && !this.interrupting) this.advanceOnce(limit);
    const interrupted = this.interrupting || spurious;
    this.seenSwitches = this.switches;
    this.pace?.follow(world.clock);
    if (this.busy) this.lastBusyMs = steadyNow();
    return interrupted;
  }

  delay(microseconds: number): void {
    this.advanceTo(this.world.clock + Math.ceil((microseconds * this.world.clocksPerMs) / 1000));
    if (microseconds >= 1000) this.pace?.follow(this.world.clock);
  }

  now(): number {
    this.skipIdleTime();
    return this.epochMs + this.world.clock / this.world.clocksPerMs;
  }

  assertPresent(): void {
    if (this.world.has('gateware-swapped')) throw gatewareReplaced();
  }

  readEeprom(): Uint8Array {
    return new Uint8Array(this.settings.eeprom ?? simulatedEeprom(this.settings, this.world.clockRate));
  }

  close(): void {}

  private get switches(): number {
    return this.adc.stream.dma.switches + this.gpio.input.dma.switches;
  }

  /** The kernel remembers an interrupt that the driver has already cleared, and a line left high fires again. */
  private get interrupting(): boolean {
    const lineHigh = this.adc.stream.dma.interrupting || this.gpio.input.dma.interrupting;
    return (lineHigh || this.switches !== this.seenSwitches) && !this.world.has('interrupts-lost');
  }

  private get busy(): boolean {
    return this.adc.stream.dma.running || this.gpio.input.dma.running || this.gpio.output.running;
  }

  private skipIdleTime(): void {
    if (this.pace && !this.busy && steadyNow() - this.lastBusyMs > IDLE_AFTER_MS)
      this.advanceTo(this.pace.present());
  }

  private advanceTo(target: number): void {
    while (this.world.clock < target) this.advanceOnce(target);
  }

  /** Runs to `limit` or to the next full buffer, whichever is first. */
  private advanceOnce(limit: number): void {
    const reached = this.gpio.advance(Math.min(limit, this.adc.stream.nextFull));
    this.adc.stream.advance(reached);
    this.world.clock = reached;
  }

  private access(offset: number): void {
    if (this.world.has('gateware-swapped'))
      throw new HarmError('a register access after the gateware was replaced');
    if (offset % 4 !== 0 || offset < 0 || offset >= BLOCK_BYTES) {
      throw new HarmError(`a register access at offset ${offset}`);
    }
    const { disturbance, clock } = this.world;
    if (!disturbance) return;
    const { stream } = this.adc;
    const stallsAt = Math.min(
      stream.dma.headingForStall ? stream.nextFull : Infinity,
      this.gpio.input.stallsAt,
    );
    this.advanceTo(clock + disturbance.accessDelay(stallsAt - clock));
  }
}
