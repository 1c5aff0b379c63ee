// What goes in front of a plain number's topic.
import { endOfBlock, timeOfSample, type StreamInfo } from '../block/block';
import { isSameRun, streamName } from '../block/identity';
import { conversionOf } from '../block/inputs';
import { recordedPins } from '../signal/gpio-runs';
import { asTopic } from './values';

let blocksHeard = 0;

const namesIn = (stream: StreamInfo): readonly string[] =>
  stream.kind === 'gpio'
    ? recordedPins(stream)
    : stream.channels.map((_, i) => conversionOf(stream, i).label);

/** One stream's topics in a node. Once another stream has made them longer, they stay so. */
export class StreamTopics {
  private readonly topic: string;
  private stream!: StreamInfo;
  /** Of the present run. */
  private first = { order: 0, timestamp: 0 };
  private lastOrder = 0;
  private needsName = false;

  constructor(
    topic: unknown,
    private needsTopic: boolean,
  ) {
    this.topic = typeof topic === 'string' ? asTopic(topic) : '';
  }

  hear(stream: StreamInfo): void {
    const isNewRun = this.lastOrder === 0 || !isSameRun(this.stream, stream);
    [this.stream, this.lastOrder] = [stream, ++blocksHeard];
    if (isNewRun) this.first = { order: this.lastOrder, timestamp: stream.timestamp };
  }

  /** Empty, or ends with a slash. `all` are the node's streams. */
  prefix(all: StreamTopics[]): string {
    const { stream } = this;
    const rivals = all.filter(
      (other) => other !== this && other.lastOrder > 0 && this.sharesTopicsWith(other),
    );
    this.needsTopic ||= rivals.length > 0;
    // Of streams whose own topics are the same too, one keeps the short topic, whichever comes first.
    this.needsName ||= rivals.some((other) => other.base === this.base && other.rank < this.rank);
    const base = this.needsTopic ? this.base : '';
    const board = base.split('/').includes(stream.board ?? '') ? '' : stream.board;
    const name = this.needsName && streamName({ ...stream, board: undefined }, '');
    return [base, board, name].map((level) => (level ? `${level}/` : '')).join('');
  }

  /** Unchanged samples go first. */
  private get rank(): string {
    return `${Number(this.stream.branch !== undefined)} ${streamName(this.stream, '')}`;
  }

  /** The stream's topic, less the level that names a split stream's channel. */
  private get base(): string {
    const own = `ch${this.stream.channels.join()}`;
    return this.topic
      .split('/')
      .filter((level) => level !== own)
      .join('/');
  }

  private sharesTopicsWith(other: StreamTopics): boolean {
    if (other.stream.board !== this.stream.board || !this.runsBeside(other)) return false;
    return namesIn(this.stream).some((name) => namesIn(other.stream).includes(name));
  }

  /** Not so one that has taken the other's place, as after a change of channels. */
  private runsBeside(other: StreamTopics): boolean {
    const [older, newer] = this.first.order < other.first.order ? [this, other] : [other, this];
    const endOf = ({ stream }: StreamTopics): number => timeOfSample(stream, endOfBlock(stream) - 0.5);
    const shareTime = newer.first.timestamp < endOf(older) && older.stream.timestamp < endOf(newer);
    return shareTime || older.lastOrder > newer.first.order;
  }
}
