import { endOfBlock, type StreamInfo } from '../block/block';

/** A continuous stream that was heard this recently is up to date: a `start` belongs at its last sample. */
const FRESH_SECONDS = 0.5;
/** A continuous stream may be this much later than its next block is due, and not have paused. */
const LATE_SECONDS = 5;
/** The same for captures and edges, which need not come at all. */
const SPORADIC_LATE_SECONDS = 1;

export const secondsOf = ({ samples, sampleRate }: StreamInfo): number => samples / sampleRate;

export const isSporadic = ({ trigger, format }: StreamInfo): boolean =>
  trigger !== undefined || format === 'edges';

/**
 * One stream's own time, in seconds from its first block. Samples count it, and the monotonic clock where no
 * samples come, so neither the system's clock nor another board's has a say.
 */
export class StreamClock {
  /** Where the last block ends. */
  end = 0;
  private origin: { index: number; seconds: number };
  private heardAt = performance.now();

  constructor(public last: StreamInfo) {
    this.origin = { index: last.firstSample, seconds: 0 };
  }

  /** Returns the time of the block's first sample. */
  advance(stream: StreamInfo): number {
    const { last } = this;
    const follows = stream.firstSample >= (stream.trigger ? last.firstSample : endOfBlock(last));
    if (stream !== last && !(follows && stream.run === last.run && stream.sampleRate === last.sampleRate)) {
      const pause = Math.max(0, this.lag - secondsOf(stream));
      this.origin = { index: stream.firstSample, seconds: this.end + pause };
    }
    const start = this.origin.seconds + (stream.firstSample - this.origin.index) / stream.sampleRate;
    [this.last, this.end, this.heardAt] = [stream, start + secondsOf(stream), performance.now()];
    return start;
  }

  /** The present, or a little after it. */
  get latest(): number {
    return this.end + this.lag;
  }

  /** The present, or a little before it. */
  get earliest(): number {
    return this.end + Math.max(0, this.silence - (isSporadic(this.last) ? 0 : this.patience));
  }

  /** Whether what belongs before `time` would have come by now. */
  isPast(time: number): boolean {
    return this.end + this.silence > time + this.patience;
  }

  private get silence(): number {
    return (performance.now() - this.heardAt) / 1000;
  }

  private get lag(): number {
    const { silence } = this;
    return isSporadic(this.last) || silence > FRESH_SECONDS ? silence : 0;
  }

  private get patience(): number {
    const { last } = this;
    if (last.format === 'edges') return SPORADIC_LATE_SECONDS;
    return secondsOf(last) + (last.trigger ? SPORADIC_LATE_SECONDS : LATE_SECONDS);
  }
}
