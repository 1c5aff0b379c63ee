import { PIPELINE_CLOCKS } from '../../../board/registers';
import type { Conditioning, Equalization } from '../../../signal/conditioning';
import { settlingClocks } from '../../../signal/equalizer';
import { AdcSource } from '../../adc/adc-source';
import type { AdcSpec } from '../../protocol';
import type { SlotLog } from '../../stream/slot-log';
import type { TriggerControl, TriggerFinder } from '../../stream/trigger-control';
import type { Hardware } from '../hardware';
import { AdcDma } from './adc-dma';
import type { AdcRegisters } from './adc-registers';
import { HardwareTrigger } from './hardware-trigger';
import { RingSamples } from './ring-samples';

/** The hardware trigger raises no interrupt. */
const TRIGGER_POLL_MS = 2;

/** A changed equalizer starts from zero. This long after, nothing of that is left in the samples. */
function restartClocks({ bypassed, channels }: Equalization): number {
  const { plain, equalizer, divider } = PIPELINE_CLOCKS;
  return plain + equalizer + divider + (bypassed ? 0 : Math.max(...channels.map(settlingClocks)));
}

/** The ADC through its DMA engines. With the hardware trigger, that starts and stops them for each capture. */
export class DmaAdcSource extends AdcSource {
  readonly samples: RingSamples;
  readonly log: SlotLog;
  private readonly dma: AdcDma;

  constructor(
    private readonly hardware: Hardware,
    private readonly registers: AdcRegisters,
    spec: AdcSpec,
    conditioning: Conditioning,
  ) {
    super(spec, conditioning);
    this.dma = new AdcDma(hardware, registers, spec);
    this.samples = new RingSamples(hardware, spec.hardware.resolution / 8);
    this.log = this.dma.log;
    if (!this.usesHardwareTrigger) this.dma.start();
  }

  get patienceMs(): number {
    if (!this.dma.running) return Infinity;
    return Math.min(this.dma.ring.patienceMs, this.usesHardwareTrigger ? TRIGGER_POLL_MS : Infinity);
  }

  get ticksPerClock(): number | undefined {
    return this.dma.ticksPerClock;
  }

  timeOf(index: number): number {
    return this.hardware.timebase.toUnix(this.dma.rawTime(index));
  }

  position(): number {
    return this.dma.position().least;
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
    this.dma.stop();
  }

  override finder(control: TriggerControl): TriggerFinder {
    if (!this.usesHardwareTrigger) return super.finder(control);
    return new HardwareTrigger(this, this.dma, this.registers, control);
  }

  protected apply(conditioning: Conditioning): { from: number; settled: number } {
    this.poll();
    const from = this.position();
    const filterChanged = this.registers.setConditioning(conditioning);
    const filterClocks = filterChanged ? restartClocks(conditioning.equalization) : 0;
    const settling = 1 + Math.ceil(filterClocks / this.spec.hardware.decimation);
    return { from, settled: this.dma.running ? this.dma.position().most + settling : from };
  }

  private get usesHardwareTrigger(): boolean {
    return this.spec.hardware.hardwareTrigger;
  }
}
