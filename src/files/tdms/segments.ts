// The structure of NI's TDMS: segments, each of which says how it differs from the one before.
import { damaged, warnOfCut, type Opening } from '../reading/content';
import { STORED, type StoredType } from '../reading/stored-values';
import type { Extent } from '../reading/extents';

const LEAD_IN_BYTES = 28;
const MAX_METADATA_BYTES = 2 ** 24;
const MAX_OBJECTS = 65536;
export const CONTENTS = {
  metaData: 2,
  newObjectList: 4,
  rawData: 8,
  interleaved: 32,
  bigEndian: 64,
  daqmx: 128,
};
export const INDEX = { none: 0xffffffff, asBefore: 0, daqmx: [0x1269, 0x126a, 0x1369] };
export const TYPE = {
  int8: 1,
  int16le: 2,
  int32: 3,
  uint16le: 6,
  uint32: 7,
  float32le: 9,
  float64: 10,
  string: 0x20,
  timestamp: 0x44,
};
export const SECONDS_FROM_1904_TO_1970 = 2_082_844_800;
export const RAW_DATA_AS_SCALE_INPUT = 0xffffffff;
/** Where our recorder puts its channels. */
export const GROUP = "/'ADC'";

// prettier-ignore
const NUMBERS: Record<number, StoredType | undefined> = {
  1: STORED.int8, 2: STORED.int16, 3: STORED.int32, 4: STORED.int64,
  5: STORED.uint8, 6: STORED.uint16, 7: STORED.uint32, 8: STORED.uint64,
  9: STORED.float32, 10: STORED.float64, 0x19: STORED.float32, 0x1a: STORED.float64, 0x21: STORED.uint8,
};
/** The sizes of what is passed over: extended floats, times and complex numbers. */
const OTHER_BYTES: Record<number, number | undefined> = {
  11: 16,
  0x1b: 16,
  0x44: 16,
  0x8000c: 8,
  0x10000d: 16,
};

export const isTdms = (head: Buffer): boolean => head.toString('latin1', 0, 4) === 'TDSm';

/** A time is in Unix milliseconds. */
export type Properties = Map<string, string | number | undefined>;

interface Index {
  /** Undefined for what is no plain number. */
  type?: StoredType;
  count: number;
  bytes: number;
}

/** The extents of one chunk of numbers, by the path of their channel. */
export type Chunk = Map<string, Extent>;

export interface Segment {
  position: number;
  /** Those that this segment sets, by the path of their object. */
  properties: Map<string, Properties>;
  chunks: Iterable<Chunk>;
}

class Metadata {
  private at = 0;
  private readonly data: DataView;

  constructor(
    private readonly bytes: Buffer,
    private readonly position: number,
    private readonly little: boolean,
  ) {
    this.data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  fault(cause: string): Error {
    return damaged(this.position + this.at, cause);
  }

  number(type: StoredType): number {
    return type.get(this.data, this.advance(type.bytes), this.little);
  }

  u32(): number {
    return this.number(STORED.uint32);
  }

  text(): string {
    const from = this.advance(this.u32());
    return this.bytes.toString('utf8', from, this.at);
  }

  index(): Index {
    const [code, dimensions, count] = [this.u32(), this.u32(), this.number(STORED.uint64)];
    if (dimensions !== 1) throw this.fault(`a channel has ${dimensions} dimensions`);
    const bytes = code === TYPE.string ? this.number(STORED.uint64) : count * this.sizeOf(code);
    return { type: NUMBERS[code], count, bytes: count > 0 ? bytes : 0 };
  }

  properties(): Properties {
    const properties: Properties = new Map();
    for (let left = this.u32(); left > 0; left--) properties.set(this.text(), this.value());
    return properties;
  }

  private value(): string | number | undefined {
    const code = this.u32();
    const type = NUMBERS[code];
    if (type) return this.number(type);
    if (code === TYPE.string) return this.text();
    const at = this.advance(this.sizeOf(code));
    if (code !== TYPE.timestamp) return undefined;
    const seconds = STORED.int64.get(this.data, at + (this.little ? 8 : 0), this.little);
    const fraction = STORED.uint64.get(this.data, at + (this.little ? 0 : 8), this.little) / 2 ** 64;
    return 1000 * (seconds - SECONDS_FROM_1904_TO_1970) + 1000 * fraction;
  }

  private sizeOf(code: number): number {
    const bytes = NUMBERS[code]?.bytes ?? OTHER_BYTES[code];
    if (bytes === undefined) throw this.fault(`${code} is no data type of TDMS`);
    return bytes;
  }

  private advance(bytes: number): number {
    if (this.at + bytes > this.bytes.length)
      throw this.fault("an entry runs past the end of its segment's metadata");
    this.at += bytes;
    return this.at - bytes;
  }
}

const unscaledDaqmx = (): Error =>
  new Error('This TDMS file holds raw DAQmx data. Save it again with scaled values');

/** The channels that have data in a segment, in their order there. */
class ObjectList {
  readonly active = new Map<string, Index | undefined>();
  private readonly lastIndex = new Map<string, Index>();

  update(metadata: Metadata): Segment['properties'] {
    const properties: Segment['properties'] = new Map();
    for (let left = metadata.u32(); left > 0; left--) {
      const [path, kind] = [metadata.text(), metadata.u32()];
      if (!path.startsWith('/')) throw metadata.fault("an object's path does not begin with /");
      if (INDEX.daqmx.includes(kind)) throw unscaledDaqmx();
      if (kind !== INDEX.none && kind !== INDEX.asBefore) this.lastIndex.set(path, metadata.index());
      if (kind === INDEX.asBefore && !this.lastIndex.has(path))
        throw metadata.fault('a channel refers to an earlier layout, and has none');
      this.active.set(path, kind === INDEX.none ? undefined : this.lastIndex.get(path));
      if (Math.max(this.active.size, this.lastIndex.size) > MAX_OBJECTS)
        throw new Error(`This TDMS file has more than ${MAX_OBJECTS} channels`);
      properties.set(path, metadata.properties());
    }
    return properties;
  }

  get filled(): [string, Index][] {
    return [...this.active].filter((entry): entry is [string, Index] => (entry[1]?.bytes ?? 0) > 0);
  }
}

/** LabVIEW may end a whole segment with a chunk in which every channel is shorter by the same share. */
function shortened(channels: [string, Index][], share: number): [string, Index][] | undefined {
  const short = channels.flatMap(([path, { type, count: whole }]): [string, Index][] => {
    const count = Math.round(whole * share);
    return type && count > 0 && Math.abs(count - whole * share) < 1e-6
      ? [[path, { type, count, bytes: count * type.bytes }]]
      : [];
  });
  return short.length === channels.length ? short : undefined;
}

function* chunksOf(
  channels: [string, Index][],
  from: number,
  to: number,
  contents: number,
): Generator<Chunk> {
  const littleEndian = !(contents & CONTENTS.bigEndian);
  const interleaved = Boolean(contents & CONTENTS.interleaved);
  const rowBytes = channels.reduce((sum, [, { bytes, count }]) => sum + bytes / count, 0);
  for (let position = from; position < to && channels.length > 0;) {
    const chunk: Chunk = new Map();
    for (const [path, { type, count, bytes }] of channels) {
      const stride = interleaved ? rowBytes : bytes / count;
      const present = Math.max(0, Math.floor((to - (interleaved ? from : position)) / stride));
      const held = interleaved ? present : Math.min(count, present);
      if (type) chunk.set(path, { type, stride, littleEndian, position, count: held });
      position += interleaved ? bytes / count : bytes;
    }
    yield chunk;
    if (interleaved) return;
  }
}

export async function* segmentsOf({ file, warn }: Opening): AsyncGenerator<Segment, void> {
  const objects = new ObjectList();
  for (let position = 0; position < file.size;) {
    const cutShort = (): void => warnOfCut(warn, `in the segment at byte ${position}`);
    const leadIn = await file.read(position, LEAD_IN_BYTES);
    if (leadIn.length < LEAD_IN_BYTES) return cutShort();
    if (!isTdms(leadIn)) {
      if (await file.isBlankFrom(position)) return cutShort();
      throw damaged(position, 'no TDMS segment begins where the one before ends');
    }
    const contents = leadIn.readUInt32LE(4);
    if (contents & CONTENTS.daqmx) throw unscaledDaqmx();
    const little = !(contents & CONTENTS.bigEndian);
    const lengths = new Metadata(leadIn.subarray(12), position + 12, little);
    const [length, metadataBytes] = [lengths.number(STORED.uint64), lengths.number(STORED.uint64)];
    if (metadataBytes > Math.min(length, MAX_METADATA_BYTES))
      throw damaged(position + 20, `a segment of ${length} bytes cannot have ${metadataBytes} of metadata`);
    const start = position + LEAD_IN_BYTES;
    const [dataAt, end] = [start + metadataBytes, start + length];
    if (dataAt > file.size) return cutShort();
    let properties: Segment['properties'] = new Map();
    if (contents & CONTENTS.metaData) {
      if (contents & CONTENTS.newObjectList) objects.active.clear();
      properties = objects.update(new Metadata(await file.read(start, metadataBytes), start, little));
    }
    const channels = contents & CONTENTS.rawData ? objects.filled : [];
    const chunkBytes = channels.reduce((sum, [, { bytes }]) => sum + bytes, 0);
    if (end > file.size) {
      // A wrong length would otherwise have later segments played as samples.
      if (isTdms(await file.read(dataAt + chunkBytes, 4)))
        throw damaged(
          position + 12,
          "a segment's length reaches past the file's end, though another follows it",
        );
      cutShort();
    }
    const rest = end > file.size || contents & CONTENTS.interleaved ? 0 : (end - dataAt) % chunkBytes || 0;
    const last = rest > 0 ? shortened(channels, rest / chunkBytes) : [];
    if (!last || (rest > 0 && end < file.size && !isTdms(await file.read(end, 4)))) {
      throw damaged(
        position,
        `a segment has ${end - dataAt} bytes of samples, and its channels take ${chunkBytes}`,
      );
    }
    const chunksEnd = Math.min(end, file.size) - rest;
    yield { position, properties, chunks: chunksOf(channels, dataAt, chunksEnd, contents) };
    if (rest > 0) yield { position, properties, chunks: chunksOf(last, end - rest, end, contents) };
    position = end;
  }
}
