import type { MeasureSettings } from '../settings/measure';
import { SettingError } from '../settings/errors';
import { endOfBlock, isEdgeBlock, timeOfSample, type Block, type StreamInfo } from '../signal/block';
import { pieceOf } from '../signal/piece';
import { continues } from '../signal/sources';
import { roundDown } from '../signal/units';
import { AdcMeter, GpioMeter, type LineMemory, type Window, type WindowMeter } from './window-meters';

export interface Measurement extends Record<string, unknown> {
  /** Seconds. */
  window: number;
  /** Unix milliseconds of the window's beginning. */
  timestamp: number;
  gap: boolean;
  lost: number;
  simulated: boolean;
}

interface OpenWindow extends Window {
  meter: WindowMeter;
  stream: StreamInfo;
  seen: number;
  afterGap: boolean;
}

const MAX_WINDOWS_PER_BLOCK = 1000;

/** Cuts one stream into windows of equal length, whatever its blocks' size. A capture is one window. */
export class Measurer {
  private previous?: StreamInfo;
  private origin = 0;
  private open?: OpenWindow;
  private lines: LineMemory = { lines: 0, end: -1 };

  constructor(private readonly settings: MeasureSettings) {}

  /** The windows that `block` completes. */
  add(block: Block): Measurement[] {
    const { stream } = block;
    const length = stream.trigger
      ? stream.samples
      : Math.max(1, Math.round(this.settings.window * stream.sampleRate));
    const end = endOfBlock(stream);
    let from = this.firstWorthMeasuring(block, length);
    if (!this.previous || !continues(this.previous, stream)) {
      this.origin = stream.firstSample;
      this.open = undefined;
      this.lines = { lines: 0, end: -1 };
    }
    this.previous = stream;

    const results: Measurement[] = [];
    let afterGap = stream.lostBefore > 0 && !stream.trigger;
    while (from < end) {
      if (this.open && from >= this.open.first + length) results.push(this.finish(this.open));
      const first = this.origin + roundDown(from - this.origin, length);
      const open = (this.open ??= this.begin(stream, { first, samples: length }, afterGap));
      const to = Math.min(end, first + length);
      const piece = pieceOf(block, from, to);
      if (piece) open.meter.add(piece);
      open.seen += to - from;
      if (to === first + length) results.push(this.finish(open));
      [from, afterGap] = [to, false];
    }
    return results;
  }

  /** A message of edges may cover hours of quiet, of which only the last windows are reported. */
  private firstWorthMeasuring(block: Block, length: number): number {
    const { firstSample, samples, sampleRate } = block.stream;
    const tooMany = (from: number): boolean => firstSample + samples - from > MAX_WINDOWS_PER_BLOCK * length;
    if (!tooMany(firstSample)) return firstSample;
    const firstEdge = isEdgeBlock(block) ? (block.payload[0]?.sample ?? firstSample + samples) : firstSample;
    if (!tooMany(firstEdge)) return Math.max(firstSample, firstEdge - 2 * length);
    const least = (firstSample + samples - firstEdge) / sampleRate / MAX_WINDOWS_PER_BLOCK;
    throw new SettingError(
      'window',
      this.settings.window,
      `at least ${least.toPrecision(2)} s for blocks of this length`,
    );
  }

  private begin(stream: StreamInfo, window: Window, afterGap: boolean): OpenWindow {
    const meter =
      stream.kind === 'adc' ? new AdcMeter(stream, window, this.settings) : new GpioMeter(stream, this.lines);
    return { ...window, meter, stream, seen: 0, afterGap };
  }

  private finish({ meter, stream, first, samples, seen, afterGap }: OpenWindow): Measurement {
    this.open = undefined;
    return {
      ...meter.figures(),
      window: samples / stream.sampleRate,
      timestamp: timeOfSample(stream, first),
      // A gap of whole windows leaves none of them to flag, so the next one carries the flag.
      gap: seen < samples || afterGap,
      lost: samples - seen,
      simulated: stream.simulated,
    };
  }
}
