// A block as one self-describing Buffer. docs/formats.md has the layout.
import zlib from 'node:zlib';
import { SettingError } from '../settings/errors';
import { isRecord } from '../settings/fields';
import { isEdgeBlock, type Block } from '../block/block';
import { roundUp } from '../signal/units';
import { readPacket, type Envelope } from '../block/read-block';
import { hasSensors } from '../files/sensors';

const MAGIC = 'RPSB';
/** A reader of version 1 would take a capture's parts for a continuous stream, and any unit for volts. */
const VERSION = { plain: 1, extended: 2 };
const PREFIX_BYTES = 20;
const CHECKSUM_AT = 8;
export const MAX_HEADER_BYTES = 16384;
export const MAX_PACKED_BYTES = 80 * 2 ** 20;

/** Node before 20.15 has no crc32, but a gzip stream ends with one. */
function crc32(bytes: Buffer): number {
  if (typeof zlib.crc32 === 'function') return zlib.crc32(bytes);
  const stored = zlib.gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}

export function pack(block: Block, envelope: Envelope): Buffer {
  const header = Buffer.from(JSON.stringify({ ...envelope, stream: block.stream }));
  const body = isEdgeBlock(block)
    ? Buffer.from(JSON.stringify(block.payload, ['pin', 'level', 'sample']))
    : block.payload;
  // Padding keeps the samples aligned within the Buffer.
  const head = Buffer.alloc(roundUp(PREFIX_BYTES + header.length, 8), ' ');
  head.write(MAGIC, 'latin1');
  const isExtended = envelope.part?.trigger || hasSensors(block.stream);
  head.writeUInt32LE(isExtended ? VERSION.extended : VERSION.plain, 4);
  head.writeUInt32LE(head.length - PREFIX_BYTES, 12);
  head.writeUInt32LE(body.length, 16);
  header.copy(head, PREFIX_BYTES);
  const packed = Buffer.concat([head, body]);
  packed.writeUInt32LE(crc32(packed.subarray(CHECKSUM_AT + 4)), CHECKSUM_AT);
  return packed;
}

const damaged = (reason: string): Error => new Error(`The packed block is damaged: ${reason}`);

function readJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw damaged('it holds invalid JSON');
  }
}

/** The block's samples share the bytes of `packed`. */
export function unpack(packed: unknown): { block: Block; envelope: Envelope } {
  if (!Buffer.isBuffer(packed) || packed.toString('latin1', 0, 4) !== MAGIC) {
    throw new SettingError(
      'payload',
      packed,
      'a Buffer that stream-pack made; set an MQTT node to output a Buffer',
    );
  }
  if (packed.length > MAX_PACKED_BYTES)
    throw new SettingError('payload', packed, `at most ${MAX_PACKED_BYTES} bytes`);
  if (packed.length < PREFIX_BYTES) throw damaged('it is cut short');
  const version = packed.readUInt32LE(4);
  if (!Object.values(VERSION).includes(version))
    throw new Error(`The packed block has version ${version}; this release reads versions 1 and 2`);
  const bodyAt = PREFIX_BYTES + packed.readUInt32LE(12);
  const length = bodyAt + packed.readUInt32LE(16);
  if (packed.length !== length)
    throw damaged(`it has ${packed.length} bytes, and says that it has ${length}`);
  if (crc32(packed.subarray(CHECKSUM_AT + 4)) !== packed.readUInt32LE(CHECKSUM_AT))
    throw damaged('its checksum is wrong');
  const header = bodyAt <= MAX_HEADER_BYTES ? readJson(packed.subarray(PREFIX_BYTES, bodyAt)) : undefined;
  if (!isRecord(header) || !isRecord(header.stream)) throw damaged('its header does not describe a block');
  return readPacket(header, packed.subarray(bodyAt));
}
