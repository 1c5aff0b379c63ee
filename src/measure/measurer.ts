import type { MeasureSettings } from '../settings/measure';
import { SettingError } from '../settings/errors';
import { endOfBlock, isEdgeBlock, timeOfSample, type Block, type StreamInfo } from '../block/block';
import { holeBetween, lossBefore } from '../block/continuity';
import { hasSameInputs } from '../block/identity';
import { pieceOf } from '../block/piece';
import { roundDown } from '../signal/units';
import { AdcWindow, type Window } from './adc-window';
import { noTotals, type Measurement, type Totals } from './figures';
import { GpioMeter, type LineMemory } from './meters/lines/meter';
import { MAX_PART_SAMPLES, PartStore } from './parts';

interface OpenWindow extends Window {
  meter: AdcWindow | GpioMeter;
  stream: StreamInfo;
  seen: number;
  afterGap: boolean;
}

const MAX_WINDOWS_PER_BLOCK = 1000;

export const windowSamples = ({ trigger, samples, sampleRate }: StreamInfo, seconds: number): number =>
  trigger ? samples : Math.max(1, Math.round(seconds * sampleRate));

/** Cuts one stream into windows of equal length, whatever its blocks' size. A capture is one window. */
export class Measurer {
  private previous?: StreamInfo;
  private origin = 0;
  private open?: OpenWindow;
  private lines: LineMemory = { lines: 0, end: -1 };
  private readonly store: PartStore;

  /** `partSamples` bounds how many samples of a channel are kept and transformed at once. */
  constructor(
    private readonly settings: MeasureSettings,
    public totals: Totals = noTotals(),
    partSamples = MAX_PART_SAMPLES,
  ) {
    this.store = new PartStore(partSamples);
  }

  /** The windows that `block` completes. */
  add(block: Block): Measurement[] {
    const { stream } = block;
    const length = windowSamples(stream, this.settings.window);
    const end = endOfBlock(stream);
    let from = this.firstWorthMeasuring(block, length);
    const { previous } = this;
    const missed = holeBetween(previous, stream);
    // Figures in two units cannot be joined.
    if (missed === undefined || !hasSameInputs(previous!, stream)) {
      // The window that was cut short is not reported, but its edges and energy count.
      this.open?.meter.finish(this.totals);
      this.origin = stream.firstSample;
      this.open = undefined;
      this.lines = { lines: 0, end: -1 };
    }
    this.previous = stream;
    // A new run reports the outage before it.
    if (previous && !stream.trigger)
      this.totals.missedSeconds += (missed ?? stream.lostBefore) / stream.sampleRate;

    const results: Measurement[] = [];
    let afterGap = lossBefore(previous, stream) > 0 && !stream.trigger;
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
      stream.kind === 'adc'
        ? new AdcWindow(stream, window, this.settings, this.store)
        : new GpioMeter(stream, this.lines);
    return { ...window, meter, stream, seen: 0, afterGap };
  }

  private finish({ meter, stream, first, samples, seen, afterGap }: OpenWindow): Measurement {
    this.open = undefined;
    return {
      ...meter.finish(this.totals),
      window: samples / stream.sampleRate,
      timestamp: timeOfSample(stream, first),
      // A gap of whole windows leaves none of them to flag, so the next one carries the flag.
      gap: seen < samples || afterGap,
      lost: samples - seen,
      simulated: stream.simulated,
    };
  }
}
