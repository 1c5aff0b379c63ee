// The analogue side of a simulated channel, and the EEPROM that goes with it.
import { EEPROM_BYTES, ITEM_GAIN_DIVISOR, itemIds, TEXT_OFFSET, ZONE_OFFSET } from '../../files/eeprom';
import type { SessionSettings } from '../../settings/session';
import { perChannel } from '../../signal/conditioning';
import { dcGain, FLAT, fromRoots, type Coefficients } from '../../signal/equalizer';

export interface FrontEnd {
  gain: number;
  /** As a share of full scale. */
  offset: number;
  /** A step overshoots by this share, and the excess dies away by `tailPole` each clock. */
  tail: number;
  tailPole: number;
}

const IDEAL: FrontEnd = { gain: 1, offset: 0, tail: 0, tailPole: 0 };
const IMPERFECT = [
  { gain: 1.03, offset: 0.02, tail: 0.05, tailSeconds: 8e-6 },
  { gain: 0.97, offset: -0.02, tail: 0.05, tailSeconds: 10e-6 },
  { gain: 1.03, offset: -0.02, tail: 0.05, tailSeconds: 6e-6 },
  { gain: 0.97, offset: 0.02, tail: 0.05, tailSeconds: 12e-6 },
];

export const frontEnds = (kind: SessionSettings['frontEnd'], clockRate: number): FrontEnd[] =>
  kind === 'ideal'
    ? perChannel(() => IDEAL)
    : IMPERFECT.map(({ tailSeconds, ...front }) => ({
        ...front,
        tailPole: Math.exp(-1 / (tailSeconds * clockRate)),
      }));

export const tailZero = ({ tail, tailPole }: FrontEnd): number => (tailPole + tail) / (1 + tail);

/** The mean shift, in counts, that the equalizer's rounding down gives a busy signal. */
export function roundingShift({ aa, kk, pp }: Coefficients): number {
  const slowSection = aa === 0 ? 0 : (0.625 * 2 ** 25) / aa / 64 + 0.5;
  return -((slowSection + (pp === 0 ? 0 : 0.5)) * (kk / 2 ** 24)) / (1 - pp / 2 ** 16) - 0.5;
}

function zoneItems(front: FrontEnd, index: number, format: number): [number, number][] {
  const filter =
    front.tail === 0 ? FLAT : fromRoots({ zero: front.tailPole, slow: tailZero(front), fast: 0 }, 1);
  const filterGain = front.tail === 0 ? 1 : dcGain(filter);
  const shift = front.tail === 0 ? 0 : roundingShift(filter);
  const offset = front.offset * 32768 * (format === 6 ? 1 : filterGain) + shift;
  return (['LV', 'HV'] as const).flatMap((range) => {
    const ids = itemIds(index, range);
    const coefficients = [filter.aa, filter.bb, filter.pp, filter.kk];
    return [
      [ids.gain, Math.round(ITEM_GAIN_DIVISOR / front.gain / filterGain)],
      [ids.offset, Math.round(offset / 4)],
      ...coefficients.map((value, step): [number, number] => [ids.filter + step, value]),
    ];
  });
}

/** An `uncalibrated` front end is imperfect, but its EEPROM describes an ideal one. */
export function simulatedEeprom({ frontEnd, gateware }: SessionSettings, clockRate: number): Uint8Array {
  const image = Buffer.alloc(EEPROM_BYTES, 0xff);
  const format = gateware === '2.07' ? 5 : 6;
  const described = frontEnds(frontEnd === 'realistic' ? frontEnd : 'ideal', clockRate);
  const items = described.flatMap((front, index) => zoneItems(front, index, format));
  for (const zone of Object.values(ZONE_OFFSET)) {
    image.fill(0, zone, zone + 8).writeUInt8(format, zone);
    image.writeUInt16LE(items.length, zone + 2);
    items.forEach(([id, value], i) => {
      image.writeUInt16LE(id, zone + 8 + 6 * i);
      image.writeInt32LE(value, zone + 10 + 6 * i);
    });
  }
  image.write('hw_rev=STEM_125-14_Z7020_4IN_v1.3\0\0', TEXT_OFFSET, 'latin1');
  return image;
}
