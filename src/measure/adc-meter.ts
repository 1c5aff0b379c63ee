import type { MeasureSettings } from '../settings/measure';
import type { SampleBlock, StreamInfo } from '../block/block';
import { startOf, type Piece } from '../block/piece';
import { ChannelMeter } from './channel-meter';
import type { PowerFigures, Totals } from './figures';
import { WHOLE_SAMPLES } from './lower-rate';
import { Parts, planTiers, type PartStore, type Run, type Tier } from './parts';
import { noPower, PowerMeter } from './power-meter';

export interface Window {
  first: number;
  samples: number;
}

/** What is measured within one window of ADC blocks. */
export class AdcMeter {
  private readonly channels: ChannelMeter[];
  private readonly powers: ({ meter: PowerMeter; voltage: number; current: number } | undefined)[];
  private readonly parts: Parts;
  private unsettled = 0;

  constructor(
    private readonly stream: StreamInfo,
    private readonly window: Window,
    private readonly settings: MeasureSettings,
    store: PartStore,
  ) {
    const lastSamples = settings.bands.length > 0 ? WHOLE_SAMPLES : Infinity;
    const tiers = planTiers(window.samples, stream.sampleRate, store, lastSamples);
    this.channels = stream.channels.map((_, position) => new ChannelMeter(stream, position, tiers, settings));
    this.powers = settings.power.map((pair) => {
      const [voltage, current] = [pair.voltage, pair.current].map((channel) =>
        stream.channels.indexOf(channel),
      );
      if (voltage < 0 || current < 0) return undefined;
      return {
        meter: new PowerMeter(pair, this.channels[voltage], this.channels[current]),
        voltage,
        current,
      };
    });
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
    const power = this.settings.power.map((pair, i): PowerFigures => {
      const meter = this.powers[i]?.meter;
      if (!meter) return noPower(pair, `The blocks do not hold both ch${pair.voltage} and ch${pair.current}`);
      totals.wattHours[i] = (totals.wattHours[i] ?? 0) + meter.wattHours(stream.sampleRate);
      const { missedSeconds } = totals;
      return { ...meter.figures(totals.wattHours[i]), ...(missedSeconds > 0 && { missedSeconds }) };
    });
    return {
      ...Object.fromEntries(
        stream.channels.map((channel, i) => [`ch${channel}`, this.channels[i].figures()]),
      ),
      ...(power.length > 0 && { power }),
      ...(unsettled > 0 && { unsettled }),
    };
  }

  private addPart(runs: Run[], tier: Tier): void {
    this.channels.forEach((channel, position) =>
      channel.addPart(
        runs.map((run) => run[position]),
        tier,
      ),
    );
    // A scrap between two gaps says little about the cycle.
    const shortest = Math.max(...runs.map(([{ length }]) => length)) / 2;
    for (const run of runs) {
      const periods = this.channels.map(({ cycles }, position) => {
        const found = run[0].length >= shortest && cycles.add(run[position], tier);
        return typeof found === 'number' ? found : undefined;
      });
      periods.forEach((period, position) => {
        if (!period || !this.settings.harmonics) return;
        const { cycles } = this.channels[position];
        cycles.addHarmonics(run[position], period, tier);
        if (periods[0]) cycles.addPhase(run[position], period, run[0], periods[0], tier);
      });
      for (const power of this.powers)
        power?.meter.add(run[power.voltage], run[power.current], periods[power.voltage], tier);
    }
  }
}
