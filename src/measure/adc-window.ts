import type { SampleBlock, StreamInfo } from '../block/block';
import { conversionOf } from '../block/inputs';
import { startOf, type Piece } from '../block/piece';
import type { MeasureSettings } from '../settings/measure';
import { Channel } from './channel';
import { explained, type Figure, type Totals } from './figures';
import { WHOLE_SAMPLES } from './lower-rate';
import type { Meter } from './meter';
import { METERS } from './meters';
import { Parts, planTiers, type PartStore, type Run, type Tier } from './parts';

export interface Window {
  first: number;
  samples: number;
}

/** One window of ADC blocks. It hands their samples to the meters, and gathers the figures. */
export class AdcWindow {
  private readonly channels: Channel[];
  private readonly meters: Meter[];
  private readonly parts: Parts;
  private unsettled = 0;

  constructor(
    private readonly stream: StreamInfo,
    private readonly window: Window,
    settings: MeasureSettings,
    store: PartStore,
  ) {
    const chosen = METERS.filter((meter) => meter.isOn?.(settings) ?? true);
    const lastSamples = chosen.some(({ needsShortTier }) => needsShortTier) ? WHOLE_SAMPLES : Infinity;
    const tiers = planTiers(window.samples, stream.sampleRate, store, lastSamples);
    const channels = (this.channels = stream.channels.map(
      (_, position) => new Channel(stream, position, tiers),
    ));
    this.meters = chosen.flatMap((meter) => meter.start?.({ stream, channels, tiers }, settings) ?? []);
    this.parts = new Parts(tiers, stream.channels.length, store, (runs, tier) => this.addPart(runs, tier));
  }

  add(piece: Piece): void {
    const { block, to } = piece as Piece<SampleBlock>;
    const from = Math.min(to, Math.max(piece.from, block.stream.unsettled ?? 0));
    this.unsettled += from - piece.from;
    this.parts.add(startOf({ block, from, to }) - this.window.first, to - from, (position, offset, target) =>
      this.channels[position].take({ block, from: from + offset, to: from + offset + target.length }, target),
    );
  }

  /** Ends the window, and adds to `totals`. */
  finish(totals: Totals): Record<string, unknown> {
    this.parts.finish();
    const { stream, unsettled } = this;
    totals.missedSeconds += unsettled / stream.sampleRate;
    const result: Record<string, unknown> = {};
    for (const channel of this.channels)
      result[`ch${stream.channels[channel.position]}`] = this.fieldsOf(channel);
    for (const meter of this.meters) Object.assign(result, meter.overall?.(totals));
    return { ...result, ...(unsettled > 0 && { unsettled }) };
  }

  private fieldsOf(channel: Channel): object {
    const figures: Record<string, Figure> = {};
    for (const meter of this.meters)
      for (const [name, figure] of Object.entries(meter.figures?.(channel) ?? {}))
        figures[name] = channel.failure ?? figure;
    const { label: name, unit } = conversionOf(this.stream, channel.position);
    const fields: { reasons?: object } = Object.assign({ name, unit }, explained(figures));
    for (const meter of this.meters) {
      const { reasons, ...details }: { reasons?: object } = meter.details?.(channel) ?? {};
      Object.assign(fields, details, reasons && { reasons: { ...fields.reasons, ...reasons } });
    }
    return fields;
  }

  private addPart(runs: Run[], tier: Tier): void {
    const { channels } = this;
    if (tier.depth === 0)
      for (const channel of channels) for (const run of runs) channel.addMoments(run[channel.position]);
    // A scrap between two gaps says little about the cycle.
    const shortest = Math.max(...runs.map(([{ length }]) => length)) / 2;
    const periods = runs.map((run) =>
      channels.map(({ cycles }, position) => {
        const found = run[0].length >= shortest && cycles.add(run[position], tier);
        return typeof found === 'number' ? found : undefined;
      }),
    );
    for (const meter of this.meters) meter.add?.({ tier, runs, periods });
  }
}
