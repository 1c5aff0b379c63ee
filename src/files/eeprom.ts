// The calibration that Red Pitaya stores in the board's EEPROM.
import {
  equalizerGains,
  NO_CALIBRATION,
  perChannel,
  type Calibration,
  type Equalization,
  type Range,
} from '../signal/conditioning';
import { coefficientProblem, FLAT, isFlat, type Coefficients } from '../signal/equalizer';

export const EEPROM_BYTES = 8192;
export const ZONE_OFFSET = { eeprom: 0, factory: 0x1c00 } as const;
export const TEXT_OFFSET = 0x1804;
export const ITEM_GAIN_DIVISOR = 2_684_354;

export type Zone = keyof typeof ZONE_OFFSET;

export interface StoredCalibration {
  format: number;
  calibration: Calibration;
  equalization: Equalization;
}

interface StoredChannel {
  gain?: number;
  offset?: number;
  /** In the stored order: AA, BB, PP, KK. */
  filter: (number | undefined)[];
}

const MAX_ITEMS = 512;
const FIXED_ZONE_BYTES = 200;
const FIXED_LAYOUT = {
  LV: { gain: 24, offset: 56, filter: 88, divisor: 858_993_459 },
  HV: { gain: 8, offset: 40, filter: 72, divisor: 42_949_672 },
};
const DEFAULT_FILTER = {
  LV: [0x7d93, 0x437c7, 0x2666, 0xd9999a],
  HV: [0x4205, 0x2f38b, 0x2666, 0xd9999a],
  items: [0x82d5, 0x45eaa, 0x1040, 0xdfffff],
};

/** The ids of a channel's items in formats 5 and 6. The four coefficients follow `filter`. */
export function itemIds(index: number, range: Range): { gain: number; offset: number; filter: number } {
  const gain = (range === 'LV' ? 9 : 17) + 2 * index;
  return { gain, offset: gain + 1, filter: (range === 'LV' ? 33 : 49) + 4 * index };
}

function readFixed(zone: Buffer, ranges: Range[]): StoredChannel[] {
  if (zone.length < FIXED_ZONE_BYTES) throw new Error('it is cut short');
  return ranges.map((range, index) => {
    const at = FIXED_LAYOUT[range];
    return {
      gain: zone.readUInt32LE(at.gain + 4 * index) / at.divisor,
      offset: zone.readInt32LE(at.offset + 4 * index),
      filter: [0, 4, 8, 12].map((byte) => zone.readUInt32LE(at.filter + 32 * index + byte)),
    };
  });
}

function readItems(zone: Buffer, ranges: Range[]): StoredChannel[] {
  const count = zone.length < 8 ? 0 : zone.readUInt16LE(2);
  if (count > MAX_ITEMS) throw new Error(`it claims ${count} items, and ${MAX_ITEMS} is the most`);
  if (zone.length < 8 + 6 * count) throw new Error('it is cut short');
  const items = new Map<number, number>();
  for (let at = 8; at < 8 + 6 * count; at += 6) {
    const id = zone.readUInt16LE(at);
    if (!items.has(id)) items.set(id, zone.readInt32LE(at + 2));
  }
  return ranges.map((range, index) => {
    const ids = itemIds(index, range);
    const gain = items.get(ids.gain);
    return {
      gain: gain === undefined ? undefined : gain / ITEM_GAIN_DIVISOR,
      offset: items.get(ids.offset),
      filter: [0, 1, 2, 3].map((step) => items.get(ids.filter + step)),
    };
  });
}

function checkedFilter(stored: StoredChannel['filter'], fallback: number[], label: string): Coefficients {
  const neverWritten = stored.every((value) => !value);
  const [aa, bb, pp, kk] = fallback.map((value, i) => (neverWritten ? value : (stored[i] ?? value)));
  const problem = coefficientProblem({ aa, bb, kk, pp });
  if (problem) throw new Error(`${label}'s equalizer is implausible: it needs ${problem}`);
  return { aa, bb, kk, pp };
}

/** One zone's values for each channel that has a jumper range. Throws, with the reason, if they cannot be trusted. */
export function readZone(image: Uint8Array, zoneName: Zone, ranges: Range[]): StoredCalibration {
  const zone = Buffer.from(image.subarray(ZONE_OFFSET[zoneName]));
  if (zone.length === 0) throw new Error(image.length === 0 ? 'it could not be read' : 'it is cut short');
  const format = zone[0];
  if (format === 0 || format === 0xff) throw new Error('it is blank');
  if (![3, 5, 6].includes(format)) throw new Error(`its format is ${format}, not 3, 5 or 6`);
  const stored = format === 3 ? readFixed(zone, ranges) : readItems(zone, ranges);
  const label = (index: number): string => `channel ${index + 1} ${ranges[index]}`;

  const channels = stored.map(({ gain, offset }, index) => {
    if (gain === undefined || offset === undefined) throw new Error(`it has no values for ${label(index)}`);
    if (gain < 0.1 || gain > 1.9)
      throw new Error(`${label(index)}'s gain of ${gain.toFixed(3)} is implausible`);
    if (Math.abs(offset) > 8191) throw new Error(`${label(index)}'s offset of ${offset} is implausible`);
    // Stored offsets are 14-bit counts to subtract.
    return { offset: 0 - 4 * offset, gain };
  });
  const filters = perChannel((index) =>
    stored[index]
      ? checkedFilter(
          stored[index].filter,
          DEFAULT_FILTER[format === 3 ? ranges[index] : 'items'],
          label(index),
        )
      : FLAT,
  );
  const equalization = { source: zoneName, channels: filters, bypassed: filters.every(isFlat) };
  const calibration = {
    source: zoneName,
    channels: perChannel((index) => channels[index] ?? NO_CALIBRATION.channels[index]),
    beforeEqualizer: format === 6,
    equalizerGains: equalizerGains(equalization),
  };
  return { format, calibration, equalization };
}

/** The `hw_rev` entry, such as "STEM_125-14_Z7020_4IN_v1.3". */
export function readRevision(image: Uint8Array): string | undefined {
  const text = Buffer.from(image.subarray(TEXT_OFFSET, ZONE_OFFSET.factory)).toString('latin1');
  return /(?:^|\0)hw_rev=([ -~]{1,64})/.exec(text)?.[1];
}
