import type { Block, StreamInfo } from '../block/block';
import { isSameAcquisition } from '../block/identity';
import { clamp } from '../signal/units';
import { RecentMap } from '../util/recent-map';
import { FFT_SIZES, type Frame, type FrameRequest, type Range } from './frame';
import { reduceTime } from './reduce';
import { reduceSpectrum } from './reduce-spectrum';
import { ScopeHistory } from './history';
import { chooseSweep, gapsIn, LOOK_BACK, newestOf, type Progress, type Sweep } from './sweep';

interface Viewer {
  progress: Progress;
  /** It keeps its blocks alive, for a pause. */
  sweep: Sweep;
  isFull: boolean;
}

const MAX_VIEWERS = 3;
const MAX_MARKS = 100;
/** A slow stream may put hardly a sample in the node's `span`. Its sweep is then made longer. */
const SLOW_STREAM = { belowSamples: 4, sweepSamples: 100 };
/** History that a viewer has asked for is kept this long after its last frame. */
const NEED_LASTS_MS = 120_000;

let lastSerial = 0;

function atOnce<Result>(steps: Generator<void, Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** The samples [from, to) that a request for this sweep covers. */
export function samplesInView({ from, to, zero, held, parts }: Sweep, zoom?: Range): Range {
  if (!zoom) return [from, to];
  const { sampleRate } = newestOf(parts);
  const start = clamp(Math.floor(zero + zoom[0] * sampleRate), Math.min(from, held[0]), held[1] - 1);
  return [start, clamp(Math.ceil(zero + zoom[1] * sampleRate) + 1, start + 1, held[1])];
}

function timeFrame(
  sweep: Sweep,
  request: FrameRequest,
  isFull: boolean,
): Omit<Frame, 'sampleRate' | 'simulated'> {
  const { parts, zero, held, length, before, lock } = sweep;
  const { kind, sampleRate } = newestOf(parts);
  const seconds = (index: number): number => Number(((index - zero) / sampleRate).toPrecision(9));
  const [from, to] = samplesInView(sweep, request.zoom);
  const cursors = request.cursors?.map((x) => Math.round(zero + x * sampleRate));
  const { indexes, traces } = reduceTime(parts, from, to, { ...request, cursors });
  const inView = (stretches: Range[]): Range[] =>
    [...new Map(stretches.map((stretch) => [String(stretch), stretch])).values()]
      .filter(([start, end]) => end > from && start < to && end > start)
      .slice(0, MAX_MARKS)
      .map(([start, end]) => [seconds(Math.max(start, from)), seconds(Math.min(end, to))]);
  const unsettled = parts
    .flat()
    .map(({ stream: { firstSample, samples, unsettled = 0 } }): Range => [
      firstSample,
      firstSample + Math.min(samples, unsettled),
    ]);
  const isShort = sweep.to - sweep.from < length;
  return {
    view: kind === 'adc' ? 'time' : 'logic',
    x: indexes.map(seconds),
    traces,
    range:
      isShort && isFull
        ? [seconds(sweep.from), seconds(sweep.to)]
        : [(0 - before) / sampleRate, (length - before) / sampleRate],
    reach: [seconds(Math.min(sweep.from, held[0])), seconds(held[1])],
    gaps: inView(parts.flatMap(gapsIn)),
    unsettled: inView(unsettled),
    lock,
    short: isShort
      ? { held: (sweep.to - sweep.from) / sampleRate, wanted: length / sampleRate, full: isFull }
      : undefined,
  };
}

/**
 * One stream's recent blocks, and what each viewer was shown of them. Adding a block only keeps it; all work is
 * done when a frame is asked for. `others` are the streams that are shown together with this one.
 */
export class Scope {
  /** Rises with each block. */
  serial = 0;
  private readonly history = new ScopeHistory();
  private readonly viewers = new RecentMap<Viewer>(MAX_VIEWERS);
  private chartProgress?: Progress;
  private need = { samples: 0, until: 0 };

  constructor(private readonly span: number) {}

  get newest(): StreamInfo | undefined {
    return this.history.blocks.at(-1)?.stream;
  }

  add(block: Block): void {
    if (block.stream.samples === 0) return;
    const { sampleRate } = block.stream;
    const asked = performance.now() < this.need.until ? this.need.samples : 0;
    const usual = Math.max(FFT_SIZES.usual, 3 * this.span * sampleRate);
    this.history.wanted = Math.max(usual, asked) + LOOK_BACK.seconds * sampleRate;
    this.history.add(block);
    this.serial = ++lastSerial;
  }

  /** This is one of so many streams that a node keeps. */
  shareMemory(streams: number): void {
    this.history.shareMemory(streams);
  }

  /** Whether the two carry different channels of one acquisition, as split channels do. */
  belongsWith(other: Scope): boolean {
    const [a, b] = [this.newest, other.newest];
    if (a?.kind !== 'adc' || b?.kind !== 'adc') return false;
    return (
      isSameAcquisition(a, b) &&
      a.board === b.board &&
      a.format === b.format &&
      !a.trigger === !b.trigger &&
      !a.channels.some((channel) => b.channels.includes(channel))
    );
  }

  /** The sweep that this viewer was shown last. */
  shownTo(viewer: string): Sweep | undefined {
    return this.viewers.entries.get(viewer)?.sweep;
  }

  frame(request: FrameRequest, name = '', others: Scope[] = []): Frame | undefined {
    return atOnce(this.frameInSteps(request, name, others));
  }

  /** Pauses between the slow parts, so that the caller can let other work run. */
  *frameInSteps(request: FrameRequest, name: string, others: Scope[]): Generator<void, Frame | undefined> {
    if (!this.newest) return undefined;
    const last = this.viewers.entries.get(name);
    const viewer = (request.paused && last) || this.look(request, others, last?.progress, last?.sweep);
    this.viewers.set(name, viewer);
    yield;
    return yield* this.draw(viewer, request);
  }

  /** The next sweep, drawn with any number of points. It cannot be paused, and so keeps no blocks alive. */
  chartFrames(others: Scope[] = []): ((points: number) => Frame) | undefined {
    if (!this.newest) return undefined;
    const viewer = this.look({ view: 'time', trigger: { mode: 'auto' } }, others, this.chartProgress);
    this.chartProgress = viewer.progress;
    return (points) => atOnce(this.draw(viewer, { view: 'time', points }));
  }

  private look(request: FrameRequest, others: Scope[], progress?: Progress, shown?: Sweep): Viewer {
    const all = [this, ...others];
    const { sampleRate, kind } = this.newest!;
    const asked = Math.round((request.span ?? this.span) * sampleRate);
    const length =
      request.span === undefined && asked < SLOW_STREAM.belowSamples
        ? SLOW_STREAM.sweepSamples
        : Math.max(2, asked);
    const isSpectrum = request.view === 'spectrum' && kind === 'adc';
    for (const scope of all) scope.keep(isSpectrum ? (request.size ?? 0) : 3 * length);
    const parts = all.map(({ history }) => [...history.blocks]);
    const trigger = (!isSpectrum && request.trigger) || { mode: 'off' };
    const isFull = all.some(({ history }) => history.isFull);
    return { isFull, ...chooseSweep(parts, length, trigger, isSpectrum ? undefined : progress, shown) };
  }

  private keep(samples: number): void {
    // A viewer that asks for less does not take away what another one needs.
    const now = performance.now();
    if (samples >= this.need.samples || now > this.need.until)
      this.need = { samples, until: now + NEED_LASTS_MS };
  }

  private *draw({ sweep, isFull }: Viewer, request: FrameRequest): Generator<void, Frame> {
    const { kind, sampleRate, simulated, trigger } = newestOf(sweep.parts);
    const isSpectrum = request.view === 'spectrum' && kind === 'adc';
    return {
      ...(isSpectrum ? yield* reduceSpectrum(sweep, request, isFull) : timeFrame(sweep, request, isFull)),
      sampleRate,
      simulated,
      trigger: trigger && { count: trigger.count, forced: trigger.forced },
    };
  }
}
