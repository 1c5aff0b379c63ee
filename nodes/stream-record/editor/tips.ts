// What the settings cost on the disk and in memory.
import { BLOCK_OVERHEAD_BYTES } from '../../../src/block/cost';
import { writingOf } from '../../../src/files/formats';
import type { RecordSettings } from '../../../src/settings/record';
import { withPrefix } from '../../../src/signal/units';
import { brief } from '../../shared/editor/rate';
import type { Tip } from '../../shared/editor/values';
import type { Streams, WiredStream } from './wired-streams';

const DAY_SECONDS = 86400;

const size = (bytes: number): string => withPrefix(bytes, 'B', 3);

const sum = (streams: WiredStream[], of: (stream: WiredStream) => number): number =>
  streams.reduce((total, stream) => total + of(stream), 0);

/** Split channels are streams of their own. */
const partsOf = ({ split, channels }: WiredStream): number => (split ? channels.length : 1);

const memoryBytes = (stream: WiredStream): number =>
  stream.sampleRate * stream.channels.length * stream.bytesPerSample +
  stream.blocksPerSecond * partsOf(stream) * BLOCK_OVERHEAD_BYTES;

function recorded(wired: Streams, { format }: RecordSettings): { known: WiredStream[]; more: string } {
  const known = wired.filter((stream): stream is WiredStream => stream?.kind === writingOf(format).kind);
  return { known, more: wired.includes(undefined) ? ', besides a stream whose size is not known here' : '' };
}

export function diskTip(wired: Streams, settings: RecordSettings): Tip {
  const { format, preSeconds, postSeconds } = settings;
  const { known, more } = recorded(wired, settings);
  const { bytesPerSecond, holdsValues, kind } = writingOf(format);
  if (!bytesPerSecond)
    return {
      text: `The size depends on how ${kind === 'gpio' ? 'often the lines change' : 'the signal changes'}.`,
    };
  if (known.length === 0)
    return { text: 'The wires do not show the rate of the stream. Each MB/s makes 86.4 GB a day.' };
  const bytes = sum(
    known,
    (stream) =>
      partsOf(stream) * bytesPerSecond({ ...stream, channels: stream.channels.length / partsOf(stream) }),
  );
  const about = holdsValues ? 'About ' : '';
  const each = postSeconds > 0 ? `, and ${size(bytes * (preSeconds + postSeconds))} for each start` : '';
  return { text: `${about}${brief((bytes * DAY_SECONDS) / 1e9)} GB a day while recording${each}${more}.` };
}

export function memoryTip(wired: Streams, settings: RecordSettings): Tip {
  const { preSeconds, preMegabytes } = settings;
  const { known, more } = recorded(wired, settings);
  if (preSeconds === 0) return { text: 'To keep the time around an alarm, give both times and send start.' };
  if (known.length === 0)
    return { text: `The time before is as long as ${preMegabytes} MB of memory allow.` };
  const bytes = sum(known, memoryBytes);
  const fits = (preMegabytes * 1e6) / bytes;
  return {
    text: `The time before needs ${size(bytes * preSeconds)} of memory${more}.`,
    warning: fits < preSeconds ? `Only ${brief(fits)} s fit in ${preMegabytes} MB.` : undefined,
  };
}

export function retentionTip(settings: RecordSettings): Tip {
  const { keepDays, keepMegabytes, minFreeMegabytes, maxMegabytes, maxSeconds, postSeconds } = settings;
  if (keepDays + keepMegabytes + minFreeMegabytes === 0) return { text: 'No file is ever deleted.' };
  const growsLong = maxMegabytes + maxSeconds + postSeconds === 0;
  return {
    text: "This node's own finished files are deleted, oldest first.",
    warning: growsLong
      ? 'An open file is never deleted, and grows to gigabytes. Set a size or time for a new file.'
      : undefined,
  };
}
