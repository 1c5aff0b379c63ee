// One node may be fed by several streams: split channels, or many boards. These tell them apart.
import { endOfBlock, type StreamInfo } from './block';

export const MAX_SOURCES = 64;
/** A stream gives up its place after this silence, plus twice its last block's length up to `maxBlockMs`. */
const SILENCE = { ms: 10_000, maxBlockMs: 300_000 };

function sourceName(
  { kind, pins, channels, format, board, trigger, inputs }: StreamInfo,
  topic: unknown,
): string {
  const content = kind === 'gpio' ? (pins?.join() ?? 'GPIO') : `CH${channels.join()}`;
  const isVolts = inputs?.every(({ unit }) => unit === 'V') ?? true;
  const form =
    (format === 'float32le' && (isVolts ? 'volts' : 'in units')) || (format === 'edges' && 'edges');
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

interface Presence {
  current: StreamInfo;
  superseded?: StreamInfo;
  heardAt: number;
}

function isSilent({ current, heardAt }: Presence, now: number): boolean {
  const blockMs = Math.min((1000 * current.samples) / current.sampleRate, SILENCE.maxBlockMs);
  return now - heardAt > SILENCE.ms + 2 * blockMs;
}

/** State by stream, for a node that takes blocks. */
export class ByStream<State> {
  /** By the stream's name; the one that was heard last comes last. */
  readonly entries = new Map<string, State>();
  private readonly presences = new Map<string, Presence>();

  constructor(private readonly onForget: (state: State) => void = () => {}) {}

  /**
   * Throws for a stream beyond MAX_SOURCES, unless another has fallen silent, and for one that goes on after
   * another of the same name has begun. In both cases the streams would otherwise keep ending each other.
   */
  of(stream: StreamInfo, topic: unknown, create: () => State): State {
    const name = sourceName(stream, topic);
    const now = performance.now();
    const presence = this.presences.get(name) ?? this.admit(name, stream, now);
    const { current, superseded } = presence;
    if (current.run !== stream.run) {
      const goesOn =
        superseded?.run === stream.run && endOfBlock(superseded) + stream.lostBefore === stream.firstSample;
      presence.superseded = goesOn ? stream : current;
      if (goesOn) throw new Error(`Two streams of ${name} arrive here. Give their nodes different topics`);
    }
    presence.current = stream;
    presence.heardAt = now;
    const state = this.entries.get(name) ?? create();
    this.presences.set(name, presence);
    this.entries.delete(name);
    this.entries.set(name, state);
    return state;
  }

  private admit(name: string, stream: StreamInfo, now: number): Presence {
    if (this.entries.size >= MAX_SOURCES) {
      const silent = [...this.entries].find(([other]) => isSilent(this.presences.get(other)!, now));
      if (!silent) {
        throw new Error(
          `A node takes at most ${MAX_SOURCES} streams. ${name} is refused: send it to another node`,
        );
      }
      this.entries.delete(silent[0]);
      this.presences.delete(silent[0]);
      this.onForget(silent[1]);
    }
    return { current: stream, heardAt: now };
  }
}
