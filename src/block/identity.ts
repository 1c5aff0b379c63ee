// Which stream a block belongs to, and whether two blocks are described alike.
import { secondsOf, timeOfSample, type Input, type StreamInfo, type Timing } from './block';
import { inputOf } from './inputs';

/** Another process numbers its runs alike, but does not begin them in the same second. */
const SAME_START_MS = 1000;

/** Timestamps follow the computer's clock. They run faster or slower than the samples by at most this share. */
export const MAX_SLEW = 1e-3;

const isSameList = (a: unknown[] = [], b: unknown[] = []): boolean =>
  a.length === b.length && a.every((item, i) => item === b[i]);

/** What users know a stream by. It outlasts the stream's runs, and a node keeps streams apart by it. */
export function streamName(stream: StreamInfo, topic: unknown): string {
  const { kind, pins, channels, format, board, trigger, inputs } = stream;
  const content = kind === 'gpio' ? (pins?.join() ?? 'GPIO') : `CH${channels.join()}`;
  const isVolts = inputs?.every(({ unit }) => unit === 'V') ?? true;
  const form =
    (format === 'float32le' && (isVolts ? 'volts' : 'in units')) || (format === 'edges' && 'edges');
  const ownTopic = typeof topic === 'string' && topic.slice(0, 256);
  return [board, ownTopic, content, form, trigger && 'captures'].filter(Boolean).join(' ');
}

/** The `branch` of what a node makes of this stream's samples: a digest of all nodes that have changed them. */
export function branchAfter({ branch = '' }: Pick<StreamInfo, 'branch'>, nodeId: string): string {
  let digest = 0x811c9dc5;
  for (const character of `${branch} ${nodeId}`)
    digest = Math.imul(digest ^ character.charCodeAt(0), 0x01000193);
  return (digest >>> 0).toString(16).padStart(8, '0');
}

/** Whether both say that they count the same samples. */
export const isSameRun = (a: StreamInfo, b: StreamInfo): boolean =>
  a.run === b.run &&
  a.branch === b.branch &&
  a.sampleRate === b.sampleRate &&
  a.format === b.format &&
  !a.trigger === !b.trigger &&
  isSameList(a.channels, b.channels) &&
  isSameList(a.pins, b.pins);

/** How far apart the two put the time of one sample, beyond what two clocks may drift, in milliseconds. */
export function clockShift(a: Timing, b: StreamInfo): number {
  const expected = timeOfSample(a, b.firstSample);
  // A list of edges is timed from its end.
  const spanMs = Math.abs(expected - a.timestamp) + (b.format === 'edges' ? 1000 * secondsOf(b) : 0);
  return Math.max(0, Math.abs(expected - b.timestamp) - MAX_SLEW * spanMs);
}

/** Whether both stem from one start of the hardware, though they may hold other channels of it. */
export const isSameAcquisition = (a: StreamInfo, b: StreamInfo): boolean =>
  a.run === b.run && a.sampleRate === b.sampleRate && clockShift(a, b) < SAME_START_MS;

export const isSameInput = (a: Input, b: Input): boolean =>
  a.name === b.name && a.unit === b.unit && a.scale === b.scale && a.offset === b.offset;

export const hasSameInputs = (a: StreamInfo, b: StreamInfo): boolean =>
  a.channels.every((_, position) => isSameInput(inputOf(a, position), inputOf(b, position)));

/** Whether a sample means the same in both, so that one description serves for them. */
export const isDescribedAlike = (a: StreamInfo, b: StreamInfo): boolean =>
  isSameRun(a, b) &&
  hasSameInputs(a, b) &&
  a.revision === b.revision &&
  a.simulated === b.simulated &&
  !a.clipped === !b.clipped &&
  isSameList(a.voltsPerCount, b.voltsPerCount) &&
  String(a.clipLevels) === String(b.clipLevels);
