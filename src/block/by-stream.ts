// One node may be fed by several streams: split channels, or many boards.
import type { Block, StreamInfo } from './block';
import { Gate } from './gate';
import { streamName } from './identity';
import { SilenceWatch } from './silence';

const MAX_STREAMS = 64;
/** A stream gives up its place once it has been silent this long, and at the latest so long after its last block. */
const PLACE_KEPT_SECONDS = { silent: 9, most: 610 };

interface Place<State> {
  state: State;
  gate: Gate;
  watch: SilenceWatch;
}

const isVacant = ({ secondsSinceHeard, silentAfterSeconds }: SilenceWatch): boolean =>
  secondsSinceHeard > Math.min(silentAfterSeconds + PLACE_KEPT_SECONDS.silent, PLACE_KEPT_SECONDS.most);

/** State by stream, for a node that takes blocks. It admits each sample of a run once. */
export class ByStream<State> {
  /** By the stream's name; the one that was heard last comes last. */
  private readonly places = new Map<string, Place<State>>();

  constructor(private readonly onForget: (state: State) => void = () => {}) {}

  get entries(): [string, State][] {
    return [...this.places].map(([name, { state }]) => [name, state]);
  }

  get states(): State[] {
    return [...this.places.values()].map(({ state }) => state);
  }

  /** In the order of `entries`. */
  get watches(): SilenceWatch[] {
    return [...this.places.values()].map(({ watch }) => watch);
  }

  find(stream: StreamInfo, topic: unknown): State | undefined {
    return this.places.get(streamName(stream, topic))?.state;
  }

  /** The state of the block's stream. Throws for a block that cannot follow those before it. */
  admit(block: Block, topic: unknown, create: () => State): State {
    const name = streamName(block.stream, topic);
    const place = this.places.get(name) ?? this.newPlace(name, create);
    const verdict = place.gate.judge(block, place.watch.isSilent);
    if (verdict === 'second stream')
      throw new Error(`Two streams of ${name} arrive here. Give their nodes different topics`);
    if (verdict === 'repeated')
      throw new Error(
        `A block of ${name} came twice, and is refused. It begins at sample ${block.stream.firstSample}`,
      );
    if (verdict === 'afresh') {
      this.forget(name, place);
      place.state = create();
    }
    place.watch.hear(block.stream);
    this.places.delete(name);
    this.places.set(name, place);
    return place.state;
  }

  /** Streams beyond the limit would keep ending each other, so only a silent one gives way. */
  private newPlace(name: string, create: () => State): Place<State> {
    if (this.places.size >= MAX_STREAMS) {
      const vacant = [...this.places].find(([, { watch }]) => isVacant(watch));
      if (!vacant)
        throw new Error(
          `A node takes at most ${MAX_STREAMS} streams. ${name} is refused: send it to another node`,
        );
      this.forget(...vacant);
    }
    return { state: create(), gate: new Gate(), watch: new SilenceWatch() };
  }

  private forget(name: string, { state }: Place<State>): void {
    this.places.delete(name);
    this.onForget(state);
  }
}
