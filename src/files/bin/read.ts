// Red Pitaya's BIN: segments of a header, each input's counts and a trailer. The header has grown with each OS.
import type { FileBytes } from '../reading/file-bytes';
import { damaged, unrangedColumn, warnOfCut, type Opening, type FileContent } from '../reading/content';
import { readExtents, type Extent } from '../reading/extents';
import { STORED } from '../reading/stored-values';
import { exactRate, lossBetween, measuredRate, unixMs, type TimedBlock } from '../red-pitaya/clock';
import { readLogs } from '../red-pitaya/logs';

const TRAILER = Buffer.alloc(12, 0xff);
const HEAD_SEGMENTS = 8;

interface Header {
  slots: { width: number; bytes: number; samples: number }[];
  lost: number;
  sampleRate: number;
  time: bigint;
  /** The bytes of all slots. */
  sum: number;
}

interface Layout {
  bytes: number;
  read(header: Buffer): Header;
}

function fourSlots(bytes: number, { rateAt, timeAt }: { rateAt?: number; timeAt?: number }): Layout {
  const read = (header: Buffer): Header => {
    const slots = [0, 1, 2, 3].map((i) => ({
      width: header[i],
      bytes: header.readUInt32LE(4 + 4 * i),
      samples: header.readUInt32LE(20 + 4 * i),
    }));
    const used = Math.max(
      0,
      slots.findIndex(({ width }) => width > 0),
    );
    const field = (at?: number): bigint => (at === undefined ? 0n : header.readBigInt64LE(at + 8 * used));
    const sum = header.readUInt32LE(bytes - 8);
    return { slots, lost: Number(field(40)), sampleRate: Number(field(rateAt)), time: field(timeAt), sum };
  };
  return { bytes, read };
}

const TWO_SLOTS: Layout = {
  bytes: 20,
  read: (header) => ({
    slots: [4, 8].map((at) => {
      const samples = header.readUInt32LE(at);
      return { width: samples > 0 ? header[0] : 0, bytes: samples * header[0], samples };
    }),
    lost: header.readUInt32LE(12),
    sampleRate: 0,
    time: 0n,
    sum: header.readUInt32LE(16),
  }),
};

/** OS 3.00; 2.05 to 2.07; 2022 to 2.04; 1.04. */
const LAYOUTS = [
  fourSlots(144, { rateAt: 72, timeAt: 104 }),
  fourSlots(112, { rateAt: 72 }),
  fourSlots(80, {}),
  TWO_SLOTS,
];

const addsUp = ({ slots, sum, lost }: Header): boolean =>
  lost >= 0 &&
  slots.some(({ width }) => width > 0) &&
  slots.every(({ width, bytes, samples }) => width <= 2 && bytes === samples * width) &&
  slots.reduce((total, { bytes }) => total + bytes, 0) === sum;

/** The file has no signature, so it is told by a first segment that adds up and ends as it should. */
async function layoutOf(file: FileBytes): Promise<Layout | undefined> {
  let unfinished: Layout | undefined;
  for (const layout of LAYOUTS.filter(({ bytes }) => bytes <= file.size)) {
    const header = layout.read(await file.read(0, layout.bytes));
    if (!addsUp(header)) continue;
    if (TRAILER.equals(await file.read(layout.bytes + header.sum, TRAILER.length))) return layout;
    if (header.sum > 0) unfinished ??= layout;
  }
  return unfinished;
}

interface Segment extends TimedBlock {
  position: number;
  sampleRate: number;
  /** By slot. */
  extents: (Extent | undefined)[];
}

async function* segmentsOf({ file, warn }: Opening, layout: Layout): AsyncGenerator<Segment, void> {
  for (let position = 0; position < file.size;) {
    const cutShort = (): void => warnOfCut(warn, `in the segment at byte ${position}`);
    if (position + layout.bytes > file.size) return cutShort();
    const header = layout.read(await file.read(position, layout.bytes));
    if (!addsUp(header)) {
      if (await file.isBlankFrom(position)) return cutShort();
      throw damaged(position, "the sizes in a segment's header do not add up");
    }
    let at = position + layout.bytes;
    const extents = header.slots.map(({ width, bytes, samples }): Extent | undefined => {
      const count = Math.max(0, Math.min(samples, Math.floor((file.size - at) / width)));
      const type = width === 1 ? STORED.int8 : STORED.int16;
      const extent = { type, stride: width, littleEndian: true, position: at, count };
      at += bytes;
      return width > 0 ? extent : undefined;
    });
    const trailer = await file.read(at, TRAILER.length);
    if (trailer.length < TRAILER.length) cutShort();
    else if (!TRAILER.equals(trailer)) {
      if (await file.isBlankFrom(at)) return cutShort();
      throw damaged(at, 'a segment does not end with its twelve bytes of ff');
    }
    const samples = Math.min(...extents.flatMap((extent) => extent?.count ?? []));
    yield { position, extents, samples, lost: header.lost, time: header.time, sampleRate: header.sampleRate };
    position = at + TRAILER.length;
  }
}

/** Undefined if it is no such file. */
export async function openBin(opening: Opening): Promise<FileContent | undefined> {
  const layout = await layoutOf(opening.file);
  if (!layout) return undefined;
  const head: Segment[] = [];
  for await (const segment of segmentsOf(opening, layout)) if (head.push(segment) === HEAD_SEGMENTS) break;
  const [first] = head;
  if (head.length > 1 && head.every(({ samples }) => samples === 0))
    throw new Error('It holds no samples. The server of OS 2.07 writes such files when input 1 is off');
  const used = first?.extents.flatMap((extent, slot) => (extent ? [{ slot, type: extent.type }] : [])) ?? [];
  const stored = first?.sampleRate || (await readLogs(opening)).sampleRate;
  const sampleRate = stored ? exactRate(stored, measuredRate(head)) : undefined;
  return {
    columns: used.map(({ slot, type }) => ({ channel: slot + 1, ...unrangedColumn(type) })),
    sampleRate,
    timestamp: first?.time > 0n ? unixMs(first.time) : undefined,
    byRedPitaya: true,
    async *read(positions) {
      const slots = positions.map((i) => used[i].slot);
      let previous: Segment | undefined;
      for await (const segment of segmentsOf(opening, layout)) {
        const extents = slots.flatMap((slot) => segment.extents[slot] ?? []);
        const isAlike = slots.every((slot) => segment.extents[slot]?.type === first.extents[slot]?.type);
        if (!isAlike || segment.sampleRate !== first.sampleRate)
          throw damaged(segment.position, 'the inputs, the resolution or the rate change');
        if (previous) yield lossBetween(previous, segment.time, sampleRate ?? 1);
        yield* readExtents(opening.file, extents, segment.samples);
        previous = segment;
      }
      // A limit shortens the last segment, whose loss then does not adjoin it.
      if (previous && previous.samples >= first.samples) yield { lost: previous.lost };
    },
  };
}
