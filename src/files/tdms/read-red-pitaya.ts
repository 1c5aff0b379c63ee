// Red Pitaya's TDMS: one segment for each block, with no properties.
import type { FileBytes } from '../reading/file-bytes';
import { damaged, unrangedColumn, type Column, type Opening, type FileContent } from '../reading/content';
import { readExtents, valuesIn, type Extent } from '../reading/extents';
import { segmentsOf, type Chunk } from './segments';
import { STORED, type StoredType } from '../reading/stored-values';
import type { Stretches } from '../reading/stretches';
import {
  exactRate,
  lossBetween,
  measuredRate,
  rateFromSpacing,
  unixMs,
  type TimedBlock,
} from '../red-pitaya/clock';
import { readLogs, withLogs } from '../red-pitaya/logs';

const TIME = "/'Group'/'time'";
const HV_VOLTS = 20;
const EXAMINED_SAMPLES = 65536;

async function timeAt(file: FileBytes, times: Extent | undefined, index: number): Promise<bigint> {
  if (times?.type !== STORED.int64 || index < 0 || index >= times.count) return 0n;
  return (await file.read(times.position + 8 * index, 8)).readBigInt64LE();
}

/** The time channel has no entries for the zeros that follow a block. */
async function timedBlock(file: FileBytes, chunk: Chunk, paths: string[]): Promise<TimedBlock> {
  const rows = Math.min(...paths.map((path) => chunk.get(path)?.count ?? 0));
  const samples = Math.min(rows, chunk.get(TIME)?.count ?? rows);
  return { time: await timeAt(file, chunk.get(TIME), 0), samples, lost: rows - samples };
}

async function* readTimed(
  opening: Opening,
  all: string[],
  positions: number[],
  sampleRate: number,
): Stretches {
  const paths = positions.map((i) => all[i]);
  let previous: TimedBlock | undefined;
  for await (const { chunks, position } of segmentsOf(opening)) {
    for (const chunk of chunks) {
      const extents = paths.flatMap((path) => chunk.get(path) ?? []);
      if (extents.length < paths.length) throw damaged(position, 'a segment lacks one of the channels');
      const block = await timedBlock(opening.file, chunk, paths);
      if (block.samples === 0) continue;
      if (previous) yield lossBetween(previous, block.time, sampleRate);
      yield* readExtents(opening.file, extents, block.samples);
      previous = block;
    }
  }
  if (previous) yield { lost: previous.lost };
}

/**
 * The server multiplies the floats of an HV input by 20, and the client does not. They are whole counts over
 * 32768, so the product shows: it goes beyond 1, or every value is a multiple of five counts.
 */
async function isInHvVolts(file: FileBytes, extents: Extent[]): Promise<boolean> {
  const levels = new Set<number>();
  let left = EXAMINED_SAMPLES;
  for (const extent of extents) {
    const count = Math.min(left, extent.count);
    left -= count;
    if (count > 0) for (const value of await valuesIn(file, extent, 0, count)) levels.add(value);
  }
  const all = [...levels];
  return (
    all.some((value) => Math.abs(value) > 1) ||
    (all.length > 2 && all.every((value) => (value * 32768) % 5 === 0))
  );
}

async function columnOf(file: FileBytes, path: string, type: StoredType, head: Chunk[]): Promise<Column> {
  const channel = Number(path.at(-2));
  const extents = head.flatMap((chunk) => chunk.get(path) ?? []);
  const isScaled = type === STORED.float32 && (await isInHvVolts(file, extents));
  if (!isScaled) return { channel, ...unrangedColumn(type) };
  return { channel, format: 'float32le', factor: 1, clipLevels: [-HV_VOLTS, (HV_VOLTS * 32764) / 32768] };
}

/** `head` is the file's first chunks, and `readPlain` reads it zeros and all. */
export async function openRedPitayaTdms(
  opening: Opening,
  channels: [string, StoredType][],
  head: Chunk[],
  readPlain: FileContent['read'],
): Promise<FileContent> {
  const { file } = opening;
  const paths = channels.map(([path]) => path);
  const logs = await readLogs(opening);
  const columns: Column[] = [];
  for (const [path, type] of channels) columns.push(await columnOf(file, path, type, head));
  const blocks: TimedBlock[] = [];
  for (const chunk of head.slice(0, 8)) blocks.push(await timedBlock(file, chunk, paths));
  const [{ time }] = blocks;
  const times = head[0].get(TIME);
  const steps = (times?.count ?? 0) - 1;
  const span = Number((await timeAt(file, times, steps)) - time);
  const measured = measuredRate(blocks);
  const spaced = span > 0 ? (1e9 * steps) / span : measured;
  const sampleRate = logs.sampleRate
    ? exactRate(logs.sampleRate, measured)
    : spaced && rateFromSpacing(spaced, (span > 0 ? steps : blocks[0].samples) / spaced, measured);
  const timedRate = time > 0n && !logs.channels ? (sampleRate ?? opening.settings.sampleRate) : undefined;
  const source = { columns, sampleRate, timestamp: time > 0n ? unixMs(time) : undefined, byRedPitaya: true };
  if (timedRate) return { ...source, read: (positions) => readTimed(opening, paths, positions, timedRate) };
  return withLogs({ ...source, read: readPlain }, logs, opening);
}
