import { triggerChannel, type TriggerSettings } from '../../settings/trigger';
import { voltsPerCount, type Conditioning } from '../../signal/conditioning';
import { EdgeSearch, thresholds, type Thresholds } from '../../signal/edge-search';
import { settlingClocks } from '../../signal/equalizer';
import type { Hardware } from '../hardware';
import type { AdcSpec } from '../protocol';
import type { SourceFor } from '../stream/input';
import type { SlotLog } from '../stream/slot-log';
import type { Drafter, Search } from '../stream/source';
import { StreamTrigger } from '../stream/stream-trigger';
import type { TriggerControl, TriggerFinder } from '../stream/trigger-control';
import { AdcDma } from './adc-dma';
import { adcDrafter } from './adc-draft';
import type { AdcRegisters } from './adc-registers';
import { AdcSamples } from './adc-samples';
import { ConditioningLog } from './conditioning-log';
import { HardwareTrigger } from './hardware-trigger';

/** The hardware trigger raises no interrupt. */
const TRIGGER_POLL_MS = 2;

/** The running ADC. With the hardware trigger, that starts and stops the DMA for each capture. */
export class AdcSource implements SourceFor<AdcSpec> {
  readonly dma: AdcDma;
  readonly samples: AdcSamples;
  readonly log: SlotLog;
  readonly sampleRate: number;
  private readonly periods: ConditioningLog;

  constructor(
    private readonly hardware: Hardware,
    readonly registers: AdcRegisters,
    readonly spec: AdcSpec,
    conditioning: Conditioning,
  ) {
    this.dma = new AdcDma(hardware, registers, spec);
    this.samples = new AdcSamples(hardware, spec.hardware.resolution / 8);
    this.log = this.dma.log;
    this.sampleRate = this.dma.sampleRate;
    this.periods = new ConditioningLog(conditioning);
    hardware.timebase.acquire();
    if (!this.usesHardwareTrigger) this.dma.start();
  }

  get usesHardwareTrigger(): boolean {
    return this.spec.hardware.hardwareTrigger;
  }

  get equalized(): boolean {
    return !this.periods.latest.conditioning.equalization.bypassed;
  }

  get patienceMs(): number {
    if (!this.dma.running) return Infinity;
    return Math.min(this.dma.ring.patienceMs, this.usesHardwareTrigger ? TRIGGER_POLL_MS : Infinity);
  }

  timeOf(index: number): number {
    return this.hardware.timebase.toUnix(this.dma.rawTime(index));
  }

  position(): number {
    return this.dma.position().least;
  }

  boundaryAfter(index: number): number {
    return this.periods.boundaryAfter(index);
  }

  joinAt(): number {
    return Math.max(this.log.next, this.periods.latest.settled);
  }

  poll(): void {
    if (this.dma.running) this.dma.ring.poll();
  }

  finish(): void {
    if (this.usesHardwareTrigger) return;
    this.dma.ring.keepPartSlot();
    this.dma.stop();
  }

  close(): void {
    this.hardware.timebase.release();
    this.dma.stop();
  }

  /** Changes calibration and equalizer under the running stream, and notes where that happened. */
  recondition(conditioning: Conditioning): void {
    this.poll();
    const from = this.position();
    this.registers.setConditioning(conditioning);
    const { equalization } = conditioning;
    const sameFilter =
      JSON.stringify(equalization) === JSON.stringify(this.periods.latest.conditioning.equalization);
    const filterClocks =
      sameFilter || equalization.bypassed ? 0 : Math.max(...equalization.channels.map(settlingClocks));
    const settling = 1 + Math.ceil(filterClocks / this.spec.hardware.decimation);
    const settled = this.dma.running ? this.dma.position().most + settling : from;
    this.periods.add({ from, settled, conditioning }, this.log.oldest);
  }

  drafter(spec: AdcSpec): Drafter {
    return adcDrafter(this.samples, this.periods, spec);
  }

  finder(control: TriggerControl): TriggerFinder {
    return new (this.usesHardwareTrigger ? HardwareTrigger : StreamTrigger)(this, control);
  }

  /** The trigger's levels in the counts of sample `index`. */
  levels({ level, hysteresis }: TriggerSettings, channel: number, index: number): Thresholds {
    const { conditioning } = this.periods.at(index);
    return thresholds(level, hysteresis, voltsPerCount(conditioning, channel, this.spec.hardware.resolution));
  }

  search(settings: TriggerSettings): Search {
    const channel = triggerChannel(settings);
    const edges = new EdgeSearch(settings.edge);
    return {
      reset: () => edges.reset(),
      feed: (slot, from, to, found) => {
        if (channel === undefined) return;
        const counts = this.samples.view(channel, slot, from, to);
        edges.feed(counts, this.levels(settings, channel, from), (index) => found(from + index));
      },
    };
  }
}
