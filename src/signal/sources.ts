// One node may be fed by several streams: split channels, or many boards. These tell them apart.
import { RecentMap } from '../util/recent-map';
import { endOfBlock, type StreamInfo } from './block';

export const MAX_SOURCES = 64;

function sourceName({ kind, pins, channels, format, board, trigger }: StreamInfo, topic: unknown): string {
  const content = kind === 'gpio' ? (pins?.join() ?? 'GPIO') : `CH${channels.join()}`;
  const form = (format === 'float32le' && 'volts') || (format === 'edges' && 'edges');
  const parts = [
    board,
    typeof topic === 'string' && topic.slice(0, 256),
    content,
    form,
    trigger && 'captures',
  ];
  return parts.filter(Boolean).join(' ');
}

/** Whether `next` belongs after `previous` in the same run of the same stream, with or without a gap. */
export function continues(previous: StreamInfo, next: StreamInfo): boolean {
  return (
    next.run === previous.run &&
    next.sampleRate === previous.sampleRate &&
    next.format === previous.format &&
    String(next.pins) === String(previous.pins) &&
    next.firstSample >= endOfBlock(previous) &&
    !next.trigger
  );
}

/** State by stream, for a node that takes blocks. Beyond MAX_SOURCES, the longest silent one is forgotten. */
export class ByStream<State> extends RecentMap<State> {
  private readonly latest = new RecentMap<{ current?: StreamInfo; superseded?: StreamInfo }>(MAX_SOURCES);

  constructor(onForget?: (state: State) => void) {
    super(MAX_SOURCES, onForget);
  }

  /** Throws for a stream that goes on after another of the same name has begun: each would keep ending the other. */
  of(stream: StreamInfo, topic: unknown, create: () => State): State {
    const name = sourceName(stream, topic);
    const latest = this.latest.get(name, () => ({}));
    const { current, superseded } = latest;
    if (current && current.run !== stream.run) {
      const goesOn =
        superseded?.run === stream.run && endOfBlock(superseded) + stream.lostBefore === stream.firstSample;
      latest.superseded = goesOn ? stream : current;
      if (goesOn) throw new Error(`Two streams of ${name} arrive here. Give their nodes different topics`);
    }
    latest.current = stream;
    return this.get(name, create);
  }
}
