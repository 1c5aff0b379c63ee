// One node may be fed by several streams: split channels, or many boards. These tell them apart.
import type { StreamInfo } from './block';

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
    next.firstSample >= previous.firstSample + previous.samples &&
    !next.trigger
  );
}

/** State by source. Beyond MAX_SOURCES, the one that has been silent longest is forgotten. */
export class BySource<State> {
  readonly states = new Map<string, State>();

  constructor(private readonly onForget: (state: State) => void = () => {}) {}

  get(name: string, create: () => State): State {
    const state = this.states.get(name) ?? create();
    this.states.delete(name);
    this.states.set(name, state);
    if (this.states.size > MAX_SOURCES) {
      const [[oldestName, oldest]] = this.states;
      this.states.delete(oldestName);
      this.onForget(oldest);
    }
    return state;
  }
}

/** State by stream, for a node that takes blocks. */
export class ByStream<State> extends BySource<State> {
  private readonly latest = new BySource<{ current?: StreamInfo; superseded?: StreamInfo }>();

  /** Throws for a stream that goes on after another of the same name has begun: each would keep ending the other. */
  of(stream: StreamInfo, topic: unknown, create: () => State): State {
    const name = sourceName(stream, topic);
    const latest = this.latest.get(name, () => ({}));
    const { current, superseded } = latest;
    if (current && current.run !== stream.run) {
      const goesOn =
        superseded?.run === stream.run &&
        superseded.firstSample + superseded.samples + stream.lostBefore === stream.firstSample;
      latest.superseded = goesOn ? stream : current;
      if (goesOn) throw new Error(`Two streams of ${name} arrive here. Give their nodes different topics`);
    }
    latest.current = stream;
    return this.get(name, create);
  }
}
