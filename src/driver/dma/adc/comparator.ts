// What the trigger's settings mean for the FPGA's comparator and for its external pin.
import { ADC_TRIGGER, PIPELINE_CLOCKS } from '../../../board/registers';
import { canAverage } from '../../../signal/decimation';
import type { EdgeKind, Thresholds } from '../../../signal/edge-search';
import { clamp } from '../../../signal/units';
import type { AdcSpec } from '../../protocol';
import type { Comparator } from './adc-registers';

type Selection = Omit<Comparator, 'pre'>;

export const FORCED_ONLY: Selection = { mask: 0, low: 0, high: 0 };

/** The GPIO bit keeps the pin from taking over the DMA's start, which a mask of the pin alone does. */
export const EXTERNAL_PIN: Selection = { mask: ADC_TRIGGER.external | ADC_TRIGGER.gpio, low: 0, high: 0 };

export function channelComparator(
  channel: number,
  edge: EdgeKind,
  levels: Thresholds,
  resolution: number,
): Selection {
  const { riseArm, riseFire, fallArm, fallFire } = levels;
  const [low, high] = {
    rising: [riseArm, riseFire],
    falling: [fallFire + 1, fallArm + 1],
    either: [fallFire + 1, riseFire],
  }[edge];
  // The comparator sees 16 bits even when 8 are stored.
  const widen = (level: number): number => clamp(level * 2 ** (16 - resolution), -32768, 32767);
  // On 2.07 the high level's lowest bit selects another comparison.
  return { mask: ADC_TRIGGER.channel[channel - 1], low: widen(low), high: widen(high) & ~1 };
}

/** The pin bypasses the analogue pipeline: what came with its edge lies this many samples after the mark. */
export function samplesBehindPin({ decimation, averaging }: AdcSpec['hardware'], equalized: boolean): number {
  const { plain, equalizer, divider } = PIPELINE_CLOCKS;
  const averaged = averaging && canAverage(decimation);
  const window = averaged ? decimation / 2 + (decimation >= 16 ? divider : 0) : 0;
  return Math.round((plain + (equalized ? equalizer : 0) + window) / decimation);
}
