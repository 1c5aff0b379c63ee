import { secondsOf, type StreamInfo } from './block';
import { isSameRun } from './identity';

/** For a network's jitter. */
const GRACE_SECONDS = 1;

/** Captures and edges need not come at all. */
export const isSporadic = ({ trigger, format }: StreamInfo): boolean =>
  trigger !== undefined || format === 'edges';

/** Beside streams that go on, one that is silent for longer has been renamed or retired. */
const MISSED_FOR_SECONDS = 60;

/** For a status line. Takes the seconds for which each stream has been silent, and undefined for the others. */
export function describeSilence(streams: (number | undefined)[]): string | undefined {
  const silent = streams.filter((seconds) => seconds !== undefined);
  if (silent.length > 0 && silent.length === streams.length) return 'no blocks arrive';
  const missed = silent.filter((seconds) => seconds < MISSED_FOR_SECONDS).length;
  return missed > 0 ? `${missed} of ${streams.length} streams silent` : undefined;
}

/** When a stream is silent: once nothing has come for twice its longest block, and a little more. */
export class SilenceWatch {
  last?: StreamInfo;
  private heardAt = performance.now();
  private longestSeconds = 0;

  /** A list of edges counts as `edgeSeconds` long, if that is given. */
  constructor(private readonly edgeSeconds?: number) {}

  hear(stream: StreamInfo): void {
    const seconds = (stream.format === 'edges' ? this.edgeSeconds : undefined) ?? secondsOf(stream);
    const goesOn = this.last && isSameRun(this.last, stream);
    this.longestSeconds = Math.max(seconds, goesOn ? this.longestSeconds : 0);
    [this.last, this.heardAt] = [stream, performance.now()];
  }

  get secondsSinceHeard(): number {
    return (performance.now() - this.heardAt) / 1000;
  }

  get isSilent(): boolean {
    return this.secondsSinceHeard > this.silentAfterSeconds;
  }

  get silentAfterSeconds(): number {
    return 2 * this.longestSeconds + GRACE_SECONDS;
  }
}
