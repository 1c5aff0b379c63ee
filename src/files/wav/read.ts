// WAV in its usual forms: RIFF, RIFX and RF64, plain or extensible.
import type { FileBytes } from '../reading/file-bytes';
import { exactRate } from '../red-pitaya/clock';
import { readLogs, withLogs } from '../red-pitaya/logs';
import { readChannelsComment, type RecordedChannels } from '../sidecar/read';
import {
  damaged,
  READ_BYTES,
  unrangedColumn,
  warnOfCut,
  type Opening,
  type FileContent,
} from '../reading/content';
import { readValues, STORED, type StoredType } from '../reading/stored-values';
import { recordedColumns } from '../sidecar/with-sidecar';

const EXTENSIBLE = 0xfffe;
/** By format tag, then by the bytes of a sample. */
const TYPES: Record<number, Record<number, StoredType | undefined> | undefined> = {
  1: { 1: STORED.offset8, 2: STORED.int16, 3: STORED.int24, 4: STORED.int32, 8: STORED.int64 },
  3: { 4: STORED.float32, 8: STORED.float64 },
  6: { 1: STORED.aLaw },
  7: { 1: STORED.muLaw },
};
const MAX_CHUNKS = 4096;
const MAX_LIST_BYTES = 65536;
/** Red Pitaya's tools work out the byte rate from this, whatever the file's rate is. */
const RED_PITAYA_BYTE_RATE_HZ = 44100;
const RED_PITAYA_HEADER_BYTES = 44;

export const isWav = (head: Buffer): boolean => /^(RIFF|RIFX|RF64|BW64)/.test(head.toString('latin1', 0, 4));

interface Chunk {
  id: string;
  /** Of its content. */
  position: number;
  size: number;
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

async function chunkAt(file: FileBytes, at: number, little: boolean): Promise<Chunk | undefined> {
  const head = await file.read(at, 8);
  const id = head.toString('latin1', 0, 4);
  if (head.length < 8 || !/^\w[ -~]{3}$/.test(id)) return undefined;
  return { id, position: at + 8, size: viewOf(head).getUint32(4, little) };
}

async function findChunks(
  file: FileBytes,
  little: boolean,
): Promise<{ format: Chunk; data: Chunk; list?: Chunk }> {
  const found = new Map<string, Chunk>();
  for (let at = 12, padding = 0, count = 0; ; count++) {
    // Some writers leave out the byte that pads a chunk to an even length.
    const isPadded = padding > 0 && !/\w/.test((await file.read(at, 1)).toString('latin1'));
    const chunk = count < MAX_CHUNKS ? await chunkAt(file, at + Number(isPadded), little) : undefined;
    if (!chunk) {
      const missing = found.has('fmt ') ? 'data' : 'fmt';
      const cause = at + 8 > file.size ? 'it ends' : 'no chunk begins here,';
      throw damaged(Math.min(at, file.size), `${cause} before its ${missing} chunk`);
    }
    const sizes = chunk.id === 'data' && found.get('ds64');
    if (sizes && sizes.size >= 16 && chunk.size === 0xffffffff)
      chunk.size = Number((await file.read(sizes.position + 8, 8)).readBigUInt64LE());
    found.set(chunk.id, chunk);
    const [format, data] = [found.get('fmt '), found.get('data')];
    if (format && data) return { format, data, list: found.get('LIST') };
    [at, padding] = [chunk.position + chunk.size, chunk.size % 2];
  }
}

interface Format {
  type: StoredType;
  channels: number;
  sampleRate: number;
  byteRate: number;
}

async function readFormat(file: FileBytes, { position, size }: Chunk, little: boolean): Promise<Format> {
  const data = viewOf(await file.read(position, Math.min(size, 40)));
  const isExtensible = data.byteLength >= 2 && data.getUint16(0, little) === EXTENSIBLE;
  if (data.byteLength < (isExtensible ? 40 : 16)) throw damaged(position, 'its fmt chunk is too short');
  const tag = isExtensible
    ? data.getUint16(24, little) || data.getUint16(26, little)
    : data.getUint16(0, little);
  const [channels, frameBytes, bits] = [2, 12, 14].map((at) => data.getUint16(at, little));
  const types = TYPES[tag];
  if (!types) throw new Error(`This WAV file is compressed (format ${tag}). Save it as PCM or as floats`);
  const type = types[frameBytes / channels];
  if (!type || bits === 0 || bits > 8 * type.bytes)
    throw damaged(
      position,
      `${channels} channel(s) of ${bits} bits cannot take ${frameBytes} bytes a sample`,
    );
  return { type, channels, sampleRate: data.getUint32(4, little), byteRate: data.getUint32(8, little) };
}

/** What a writer puts in the header when it cannot go back to it. */
const isPlaceholder = (size: number): boolean =>
  (size >= 0x7fff0000 && size <= 0x80000000) || (size >= 0xffff0000 && size <= 0xffffffff);

/** A header may be behind its file after a crash, and its lengths wrap at 4 GiB. */
async function dataBytes(
  { file, warn, sidecar }: Opening,
  { position, size }: Chunk,
  little: boolean,
): Promise<number> {
  const present = file.size - position;
  if (size > present && !isPlaceholder(size)) warnOfCut(warn, `at byte ${file.size} of ${position + size}`);
  if (size >= present || sidecar?.complete === false) return present;
  for (let length = size; length <= present; length += 2 ** 32) {
    if (length > 0 && present - length < 8) return length;
    for (const at of new Set([position + length, position + length + (length % 2)])) {
      const next = await chunkAt(file, at, little);
      if (next && (/^(ID3|TAG)/.test(next.id) || next.position + next.size <= file.size)) return length;
      if ((await file.read(at, 3)).toString('latin1') === 'ID3') return length;
    }
  }
  const riffEnd = 8 + viewOf(await file.read(4, 4)).getUint32(0, little);
  if (size === 0 || isPlaceholder(size)) return present;
  if (riffEnd === file.size) return size;
  warn('unfinished', `The header lists ${size} of the file's ${present} bytes of samples. All are played`);
  return present;
}

/** Our own files with sensors describe them in a comment. */
async function recordedIn(file: FileBytes, list?: Chunk): Promise<RecordedChannels | undefined> {
  const info =
    list && (await file.read(list.position, Math.min(list.size, MAX_LIST_BYTES))).toString('latin1');
  return info?.startsWith('INFOICMT') ? readChannelsComment(info.slice(12).split('\0')[0]) : undefined;
}

export async function openWav(opening: Opening): Promise<FileContent> {
  const { file } = opening;
  const head = (await file.read(0, 12)).toString('latin1');
  if (head.length < 12) throw damaged(file.size, 'it ends within its header');
  if (!head.endsWith('WAVE')) throw new Error('It is a RIFF file, but not WAV');
  const littleEndian = !head.startsWith('RIFX');
  const { format, data, list } = await findChunks(file, littleEndian);
  const { channels, sampleRate, byteRate, type: usual } = await readFormat(file, format, littleEndian);
  const stride = channels * usual.bytes;
  const byRedPitaya =
    data.position === RED_PITAYA_HEADER_BYTES &&
    byteRate === RED_PITAYA_BYTE_RATE_HZ * stride &&
    sampleRate !== RED_PITAYA_BYTE_RATE_HZ;
  const type = byRedPitaya && usual === STORED.offset8 ? STORED.int8 : usual;
  const frames = Math.floor((await dataBytes(opening, data, littleEndian)) / stride);
  const step = Math.ceil(READ_BYTES / stride);
  const columns = Array.from({ length: channels }, () => unrangedColumn(type));
  const recorded = opening.sidecar ? undefined : await recordedIn(file, list);
  const source: FileContent = {
    columns: recorded ? recordedColumns(columns, recorded) : columns,
    sampleRate: recorded?.sampleRate ?? ((byRedPitaya ? exactRate(sampleRate) : sampleRate) || undefined),
    byRedPitaya,
    async *read(positions) {
      for (let frame = 0; frame < frames; frame += step) {
        const count = Math.min(step, frames - frame);
        const bytes = await file.read(data.position + frame * stride, count * stride);
        const spacing = { type, stride, littleEndian };
        yield { values: positions.map((i) => readValues(bytes.subarray(i * type.bytes), count, spacing)) };
      }
    },
  };
  return byRedPitaya ? withLogs(source, await readLogs(opening), opening) : source;
}
