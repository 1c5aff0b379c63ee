// One node may be fed by several streams: split channels, or many boards. These tell them apart.
import type { StreamInfo } from './block';

export const MAX_SOURCES = 64;

export function sourceName(stream: StreamInfo, topic: unknown): string {
  const content = stream.kind === 'gpio' ? 'GPIO' : `CH${stream.channels.join(',')}`;
  const parts = [
    stream.board,
    typeof topic === 'string' && topic.slice(0, 256),
    content,
    stream.trigger && 'captures',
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
