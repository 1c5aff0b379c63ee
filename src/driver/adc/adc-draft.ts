import { clipLevels, voltsPerCount } from '../../signal/conditioning';
import { kernels } from '../../signal/kernels';
import type { AdcSpec } from '../protocol';
import type { Slot } from '../stream/slot-log';
import { allocate, type Draft, type DraftInfo } from '../stream/source';
import type { AdcSamples } from './adc-samples';
import type { Period } from './conditioning-log';

/** Copies each enabled channel out of the ring, once, as counts or as volts. */
export class AdcDraft implements Draft {
  readonly due = false;
  private readonly width: number;
  private readonly bytes: Uint8Array<ArrayBuffer>;
  private readonly scales: number[];

  constructor(
    private readonly samples: AdcSamples,
    private readonly spec: AdcSpec,
    private readonly period: Period,
    private readonly first: number,
    private readonly capacity: number,
  ) {
    const { resolution } = spec.hardware;
    this.width = spec.volts ? 4 : resolution / 8;
    this.bytes = new Uint8Array(allocate(spec.channels.length * capacity * this.width));
    this.scales = spec.channels.map((channel) => voltsPerCount(period.conditioning, channel, resolution));
  }

  append(slot: Slot, from: number, to: number): number {
    const { samples, bytes } = this;
    this.spec.channels.forEach((channel, position) => {
      const at = (position * this.capacity + from - this.first) * this.width;
      if (this.spec.volts) {
        const volts = new Float32Array(bytes.buffer, at, to - from);
        kernels.toVolts(samples.view(channel, slot, from, to), this.scales[position], volts);
      } else {
        samples.copy(channel, slot, from, to, bytes, at);
      }
    });
    return to;
  }

  finish(samples: number): { payload: ArrayBuffer; info: DraftInfo } {
    const { channels, volts, hardware } = this.spec;
    const { conditioning, settled } = this.period;
    const info: DraftInfo = {
      kind: 'adc',
      channels,
      format: volts ? 'float32le' : hardware.resolution === 8 ? 'int8' : 'int16le',
      ...(!volts && { voltsPerCount: this.scales }),
      clipLevels: channels.map((channel) => clipLevels(conditioning, channel, hardware.resolution)),
      calibration: conditioning.calibration.source,
      equalizer: conditioning.equalization.source,
      revision: conditioning.revision,
      ...(settled > this.first && { unsettled: Math.min(samples, settled - this.first) }),
    };
    return { payload: samples === this.capacity ? this.bytes.buffer : this.shortened(samples), info };
  }

  private shortened(samples: number): ArrayBuffer {
    const run = samples * this.width;
    const short = new Uint8Array(allocate(this.spec.channels.length * run));
    this.spec.channels.forEach((_, position) => {
      const from = position * this.capacity * this.width;
      short.set(this.bytes.subarray(from, from + run), position * run);
    });
    return short.buffer;
  }
}
