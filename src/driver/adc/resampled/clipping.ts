import { clipLevels, voltsPerCount, type Conditioning } from '../../../signal/conditioning';

/** The counts at and beyond which a channel is clipped. */
export function countLimits(
  conditioning: Conditioning,
  channel: number,
  resolution: number,
): [number, number] {
  const scale = voltsPerCount(conditioning, channel, resolution);
  const [low, high] = clipLevels(conditioning, channel, resolution);
  return [Math.round(low / scale), Math.round(high / scale)];
}

/** Beyond this many, new stretches are joined to the last. */
const MAX_STRETCHES = 4096;

/** Which of a channel's filtered samples a clipped one had a part in. The filter has smoothed the sign of it away. */
export class ClippedStretches {
  private stretches: [from: number, to: number][] = [];

  add(from: number, to: number, oldest: number): void {
    while (this.stretches.length > 0 && this.stretches[0][1] <= oldest) this.stretches.shift();
    const last = this.stretches.at(-1);
    if (last && (from <= last[1] || this.stretches.length >= MAX_STRETCHES)) last[1] = Math.max(last[1], to);
    else this.stretches.push([from, to]);
  }

  touch(first: number, end: number): boolean {
    return this.stretches.some(([from, to]) => from < end && to > first);
  }
}
