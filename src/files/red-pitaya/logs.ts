// The two text files that Red Pitaya's tools write beside a recording.
import { FileBytes } from '../reading/file-bytes';
import { READ_BYTES, type Opening, type FileContent } from '../reading/content';
import { Cursor, lengthOf, type Stretch, type Stretches } from '../reading/stretches';
import { exactRate } from './clock';

const SUMMARY_BYTES = 4096;
const MAX_LINE_LENGTH = 1024;
const ENTRY = /Channel (\d): Pos \d+ Get: (\d+) \((\d+)\)/g;

const lossLogOf = ({ path }: FileBytes): string => `${path}.log.lost.txt`;

const headOf = async (path: string): Promise<string> =>
  (await FileBytes.headOf(path, SUMMARY_BYTES))?.toString('latin1') ?? '';

export interface Logs {
  /** Rounded down. */
  sampleRate?: number;
  /** Undefined without a log of losses. */
  channels?: number[];
}

export async function readLogs({ file, warn }: Opening): Promise<Logs> {
  const summary = await headOf(`${file.path}.log.txt`);
  const counts = summary.matchAll(/(?:buffer overflow|lack of memory):\s*(\d+)/g);
  const dropped = [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
  if (dropped > 0)
    warn('unmarked-loss', `Its log says that the writer dropped ${dropped} block(s), but not where`);
  const [firstLine] = (await headOf(lossLogOf(file))).split('\n');
  const channels = [...firstLine.matchAll(ENTRY)].map(([, channel]) => Number(channel));
  return {
    sampleRate: Number(/Current ADC speed:\s*(\d+)/.exec(summary)?.[1]) || undefined,
    channels: channels.length > 0 ? channels : undefined,
  };
}

/** Each block's samples, and the loss after them. An unfinished last line is left out. */
async function* entriesOf(path: string): AsyncGenerator<{ samples: number; lost: number }> {
  const log = await FileBytes.open(path);
  try {
    let [rest, row] = ['', 0];
    for (let position = 0; position < log.size; position += READ_BYTES) {
      const lines = (rest + (await log.read(position, READ_BYTES)).toString('latin1')).split('\n');
      rest = (lines.pop() ?? '').slice(0, MAX_LINE_LENGTH);
      for (const line of lines) {
        row++;
        const [entry] = line.matchAll(ENTRY);
        if (entry) yield { samples: Number(entry[2]), lost: Number(entry[3]) };
        else if (line.trim() !== '')
          throw new Error(`Its .log.lost.txt is damaged: line ${row} describes no block`);
      }
    }
  } finally {
    await log.close();
  }
}

/** Looks at the next `samples` without taking them. */
async function zerosFollow(cursor: Cursor, samples: number): Promise<boolean> {
  const seen: Stretch[] = [];
  for await (const stretch of cursor.pass(samples)) seen.unshift(stretch);
  for (const stretch of seen) cursor.putBack(stretch);
  const isZeros = (stretch: Stretch): boolean =>
    'lost' in stretch || stretch.values.every((values) => !values.some((value: number) => value !== 0));
  return seen.reduce((sum, stretch) => sum + lengthOf(stretch), 0) > 0 && seen.every(isZeros);
}

/** Turns the zeros that stand for lost samples into gaps of the length that the log gives. */
async function* withLoggedLoss(stretches: Stretches, { file, warn }: Opening): Stretches {
  const cursor = new Cursor(stretches);
  /** The client writes a zero for each lost sample, and the server no more than a block of them. */
  let padsFully: boolean | undefined;
  for await (const { samples, lost } of entriesOf(lossLogOf(file))) {
    // A limit shortens the last block, whose loss then does not adjoin it.
    if ((yield* cursor.pass(samples)) < samples) return;
    if (lost === 0) continue;
    const padded = Math.min(lost, samples);
    if (!(await zerosFollow(cursor, padded)) && (await cursor.take(1)))
      throw new Error(
        'Its .log.lost.txt lists a loss where the file has samples, so it belongs to another file',
      );
    await cursor.skip(padded);
    if (lost > padded && (padsFully ??= await zerosFollow(cursor, Math.min(lost - padded, samples))))
      await cursor.skip(lost - padded);
    yield { lost };
  }
  if ((yield* cursor.pass(Infinity)) > 0)
    warn(
      'unmarked-loss',
      'Its .log.lost.txt ends early. Samples that were lost after that are played as zeros',
    );
}

/** For WAV and TDMS, in which lost samples are zeros. */
export function withLogs(source: FileContent, logs: Logs, opening: Opening): FileContent {
  const { channels } = logs;
  const sampleRate = source.sampleRate ?? (logs.sampleRate && exactRate(logs.sampleRate));
  if (!channels) {
    opening.warn(
      'unmarked-loss',
      'Without its .log.lost.txt beside it, samples that were lost are played as zeros',
    );
    return { ...source, sampleRate };
  }
  const named = channels.length === source.columns.length;
  return {
    ...source,
    sampleRate,
    columns: source.columns.map((column, i) => ({
      ...column,
      channel: column.channel ?? (named ? channels[i] : undefined),
    })),
    read: (positions) => withLoggedLoss(source.read(positions), opening),
  };
}
