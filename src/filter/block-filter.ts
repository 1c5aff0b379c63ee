import { SettingError } from '../settings/errors';
import type { Operation } from '../settings/filter';
import { MAX_BLOCK_SAMPLES } from '../settings/limits';
import { channelSamples, endOfBlock, timeOfSample, type SampleBlock, type StreamInfo } from '../block/block';
import type { Lane } from './dsp/section-filter';
import type { FilterInput } from './dsp/workspace';
import { conversionOf, hasClipped } from '../block/inputs';
import { holeBetween } from '../block/continuity';
import { hasSameInputs } from '../block/identity';
import { clamp } from '../signal/units';
import { engineFor, type Engine } from './engines';
import { describeInUnits, floatPayload } from '../block/in-units';
import { integralUnit } from './integral-unit';

/** Samples of each channel between two chances to pause. */
const STEP_SAMPLES = 8192;

/** Filters one stream's blocks, and keeps what they say about time, loss and clipping true. */
export class BlockFilter {
  private engine!: Engine;
  private engineRate = 0;
  /** The last block that was filtered whole. */
  private previous?: StreamInfo;
  /** These four are indices of the output. */
  private next = 0;
  private accountedUntil = 0;
  private unsettledUntil = 0;
  private clippedUntil: number[] = [];
  private lostInexact = false;

  /** `positions` are those of the chosen channels in the payload. */
  constructor(
    private readonly operation: Operation,
    private readonly positions: number[],
  ) {}

  /** Yields between short steps. Returns nothing for a block that completes no output sample. */
  *filter(block: SampleBlock): Generator<void, SampleBlock | undefined> {
    const { stream } = block;
    if (stream.samples === 0) return undefined;
    this.follow(stream);
    const completed = this.engine.outputsFor(stream.samples);
    const samples = stream.trigger ? this.captureLength(stream, completed) : completed;
    if (samples > MAX_BLOCK_SAMPLES && samples > stream.samples) {
      const allowed = `low enough that a block stays within ${MAX_BLOCK_SAMPLES} samples; this one would have ${samples}`;
      throw new SettingError('sampleRate', this.engine.outRate, allowed);
    }
    const { payload, runs } = floatPayload(this.positions.length, samples);
    yield* this.run(block, runs);
    if (samples > completed) {
      this.engine.finish().forEach((rest, i) => runs[i].set(rest, completed));
      this.unsettledUntil = Infinity;
    }
    this.previous = stream;
    return samples > 0 ? { payload, stream: this.describe(stream, samples) } : undefined;
  }

  /** Starts afresh unless the block carries straight on from the last. */
  private follow(stream: StreamInfo): void {
    const { previous } = this;
    const { firstSample, lostBefore, sampleRate, unsettled = 0 } = stream;
    const hole = holeBetween(previous, stream);
    const goesOn = previous !== undefined && hole !== undefined;
    if (sampleRate !== this.engineRate)
      this.engine = engineFor(this.operation, sampleRate, this.positions.length);
    this.engineRate = sampleRate;
    const { engine } = this;
    if (!goesOn || hole + lostBefore > 0 || !hasSameInputs(previous, stream)) {
      engine.restart(firstSample);
      const lossBegan = engine.outputAt(firstSample - lostBefore);
      this.accountedUntil = goesOn ? Math.min(this.accountedUntil, lossBegan) : lossBegan;
      this.next = engine.outputAt(firstSample);
      this.unsettledUntil = engine.settledAfter(firstSample);
      this.clippedUntil = this.positions.map(() => 0);
    }
    if (unsettled > 0 || (goesOn && previous.revision !== stream.revision))
      this.unsettledUntil = engine.settledAfter(firstSample + Math.min(unsettled, stream.samples));
    this.lostInexact ||= stream.lostInexact === true;
  }

  /** A resampled capture ends with its last settled sample, unless that would cut off its trigger. */
  private captureLength(stream: StreamInfo, completed: number): number {
    if (this.triggerIndex(stream) < completed) return completed;
    const whole = this.engine.outputAt(endOfBlock(stream)) - this.next;
    if (whole > 0) return whole;
    const allowed = `high enough to put a sample in a capture of ${stream.samples / stream.sampleRate} s`;
    throw new SettingError('sampleRate', this.engine.outRate, allowed);
  }

  private triggerIndex({ firstSample, trigger, sampleRate }: StreamInfo): number {
    const position = (firstSample + (trigger?.index ?? 0)) * (this.engine.outRate / sampleRate);
    return Math.max(0, Math.round(position) - this.next);
  }

  private *run(block: SampleBlock, runs: Float32Array[]): Generator<void> {
    const { engine, positions } = this;
    const { stream } = block;
    const lanes = positions.map((position, i): Lane => {
      const { factor, offset, unit } = conversionOf(stream, position);
      const gain = this.operation.operation === 'integrate' ? integralUnit(unit).factor : 1;
      const input = channelSamples(block, position) as FilterInput;
      return { input, factor: factor * gain, offset: offset * gain, output: runs[i] };
    });
    const step = clamp(Math.floor((STEP_SAMPLES * stream.sampleRate) / engine.outRate), 1, STEP_SAMPLES);
    for (let from = 0, written = 0; from < stream.samples; from += step) {
      if (from > 0) yield;
      const to = Math.min(from + step, stream.samples);
      const outputs = engine.outputsFor(to - from);
      const ranges = engine.process(
        lanes.map((lane) => ({
          ...lane,
          input: lane.input.subarray(from, to),
          output: lane.output.subarray(written),
        })),
      );
      ranges.forEach(({ min, max }, i) => {
        if (hasClipped(stream, positions[i], min, max))
          this.clippedUntil[i] = engine.unclippedAfter(stream.firstSample + to);
      });
      written += outputs;
    }
  }

  /** Describes the next `samples` outputs, and moves on past them. */
  private describe(source: StreamInfo, samples: number): SampleBlock['stream'] {
    const { next: firstSample } = this;
    const { outRate: sampleRate } = this.engine;
    const clipped = this.clippedUntil.map((until) => firstSample < until);
    const stream = {
      ...describeInUnits(source, this.positions, clipped),
      samples,
      sampleRate,
      firstSample,
      lostBefore: firstSample - this.accountedUntil,
      timestamp: Math.max(0, timeOfSample(source, firstSample * (source.sampleRate / sampleRate))),
    };
    if (this.operation.operation === 'integrate')
      for (const input of stream.inputs ?? []) input.unit = integralUnit(input.unit).unit;
    if (stream.trigger) stream.trigger.index = Math.min(this.triggerIndex(source), samples - 1);
    if (this.lostInexact) stream.lostInexact = true;
    if (firstSample < this.unsettledUntil)
      stream.unsettled = Math.min(samples, this.unsettledUntil - firstSample);
    else delete stream.unsettled;
    this.next = this.accountedUntil = firstSample + samples;
    this.lostInexact = false;
    return stream;
  }
}
