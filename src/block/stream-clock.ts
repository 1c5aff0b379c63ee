import { secondsOf, type StreamInfo } from './block';
import { successionOf } from './continuity';
import { isStalled, samplesKeptAway } from './interruptions';
import { isSporadic, SilenceWatch } from './silence';

/** A continuous stream that was heard this recently is up to date: the present is its last sample. */
const FRESH_SECONDS = 0.5;
/** The samples of a continuous stream that has been silent for this long may still come, from its ring. */
const LATE_SECONDS = 4;

/**
 * One stream's own time, in seconds from its first block. Samples count it, and the monotonic clock where no
 * samples come, so neither the system's clock nor another board's has a say.
 */
export class StreamClock {
  /** Where the last block ends. */
  end = 0;
  private origin: { index: number; seconds: number };
  private readonly watch = new SilenceWatch(0);

  constructor(public last: StreamInfo) {
    this.origin = { index: last.firstSample, seconds: 0 };
  }

  /** Returns the time of the block's first sample. */
  advance(stream: StreamInfo): number {
    // What goes back has come late, or is sent again from its beginning.
    if (stream !== this.last && ['restart', 'overlap'].includes(successionOf(this.last, stream))) {
      const pause = Math.max(0, this.lag - secondsOf(stream));
      this.origin = { index: stream.firstSample, seconds: this.end + pause };
    }
    const start = this.origin.seconds + (stream.firstSample - this.origin.index) / stream.sampleRate;
    [this.last, this.end] = [stream, start + secondsOf(stream)];
    this.watch.hear(stream);
    return start;
  }

  /** The present, or a little after it. */
  get latest(): number {
    return this.end + this.lag;
  }

  /** The present, or a little before it. */
  get earliest(): number {
    return this.end + Math.max(0, this.watch.secondsSinceHeard - (isSporadic(this.last) ? 0 : this.patience));
  }

  /** Whether what belongs before `time` would have come by now. */
  isPast(time: number): boolean {
    return !isStalled(this.last) && this.end + this.watch.secondsSinceHeard > time + this.patience;
  }

  /** The samples between the last one and `time` that an outage has cost. */
  lostUntil(time: number): number {
    const wanted = Math.max(0, Math.round((time - this.end) * this.last.sampleRate));
    return Math.min(wanted, samplesKeptAway(this.last));
  }

  private get lag(): number {
    const seconds = this.watch.secondsSinceHeard;
    return isSporadic(this.last) || seconds > FRESH_SECONDS ? seconds : 0;
  }

  private get patience(): number {
    return this.watch.silentAfterSeconds + (isSporadic(this.last) ? 0 : LATE_SECONDS);
  }
}
