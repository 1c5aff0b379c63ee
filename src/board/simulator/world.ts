import type { SessionSettings } from '../../settings/session';
import { clockRateOf } from '../../signal/clock-rate';
import { rangeVolts } from '../../signal/conditioning';
import type { SimulatedFault, Stimulus } from '../../settings/simulator';
import type { ChannelSource } from './chain';
import { Disturbance } from './disturbance';
import { CodesSource, ExactWaveformSource } from './exact-sources';
import { FastWaveformSource } from './fast-source';
import { frontEnds } from './front-end';
import { SimulatedMemory } from './memory';
import { PinSignals } from './pin-signals';
import { Random } from './random';
import { toWaveform } from './waveform';

const REGION_ADDRESS = { '2.07': 0x01000000, '3.00': 0x02000000, later: 0x02000000 };
/** With the fault `external-clock`, whatever the session believes. */
const EXTERNAL_CLOCK_HZ = 122_880_000;

/** What the simulated blocks share: time, memory, the signals at the connectors and the injected faults. */
export class World {
  /** Clocks since the gateware was loaded. */
  clock = 0;
  /** It is fixed when the board is opened. */
  readonly clockRate: number;
  readonly clocksPerMs: number;
  readonly memory: SimulatedMemory;
  /** 3.00 and later: timestamps, and the choice of calibration order. */
  readonly stamps: boolean;
  readonly laterGateware: boolean;
  readonly disturbance?: Disturbance;
  sources: ChannelSource[] = [];
  pins!: PinSignals;
  private faults = new Set<SimulatedFault>();
  private signalKeys: string[] = [];

  constructor(readonly settings: SessionSettings) {
    this.clockRate = settings.faults.includes('external-clock') ? EXTERNAL_CLOCK_HZ : clockRateOf(settings);
    this.clocksPerMs = this.clockRate / 1000;
    this.memory = new SimulatedMemory(REGION_ADDRESS[settings.gateware], settings.regionBytes);
    this.stamps = settings.gateware !== '2.07';
    this.laterGateware = settings.gateware === 'later';
    if (settings.timingSeed !== undefined)
      this.disturbance = new Disturbance(settings.timingSeed, this.clocksPerMs);
    this.stimulate(settings);
  }

  has(fault: SimulatedFault): boolean {
    return this.faults.has(fault);
  }

  /** For how many clocks the bus holds up the next burst. */
  busDelay(): number {
    return this.disturbance?.busDelay() ?? 0;
  }

  /** Whether the DMA engines move any data. */
  get flowing(): boolean {
    return !this.has('dma-stopped') && !this.has('clock-unlocked') && !this.has('gateware-swapped');
  }

  stimulate({ signals, pinSignals, faults }: Stimulus): void {
    this.faults = new Set(faults);
    this.pins = new PinSignals(pinSignals, this.clockRate);
    const keys = signals.map((signal) => JSON.stringify(signal));
    this.sources = signals.map((signal, index) => {
      if (keys[index] === this.signalKeys[index]) return this.sources[index];
      if (signal.shape === 'codes') return new CodesSource(signal.codes ?? [0]);
      const frontEnd = frontEnds(this.settings.frontEnd, this.clockRate)[index];
      const countsPerVolt = (32768 * frontEnd.gain) / rangeVolts(this.settings)[index];
      const waveform = toWaveform(signal, countsPerVolt, 32768 * frontEnd.offset, this.clockRate);
      const Source = this.settings.synthesis === 'exact' ? ExactWaveformSource : FastWaveformSource;
      return new Source(waveform, frontEnd, new Random(index + 1));
    });
    this.signalKeys = keys;
  }
}
