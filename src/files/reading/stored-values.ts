// Numbers as binary files store them.
export type Values = Int8Array | Int16Array | Int32Array | Float32Array | Float64Array;

interface Holder {
  new (length: number): Values;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
  BYTES_PER_ELEMENT: number;
}

export interface StoredType {
  bytes: number;
  /** An array that holds every value. */
  holder: Holder;
  /** Whether a little-endian file's bytes are such an array as they are. */
  isNative?: boolean;
  get(data: DataView, at: number, littleEndian: boolean): number;
}

function native(holder: Holder, get: StoredType['get']): StoredType {
  return { bytes: holder.BYTES_PER_ELEMENT, holder, isNative: true, get };
}

const wide = (bytes: number, get: StoredType['get']): StoredType => ({ bytes, holder: Float64Array, get });

/** The two laws of G.711: a sign, three bits of exponent and four of mantissa. */
function fromMuLaw(byte: number): number {
  const code = ~byte;
  const magnitude = (((code & 15) * 8 + 132) << ((code >> 4) & 7)) - 132;
  return code & 128 ? -magnitude : magnitude;
}

function fromALaw(byte: number): number {
  const code = byte ^ 0x55;
  const [exponent, step] = [(code >> 4) & 7, (code & 15) * 16 + 8];
  const magnitude = exponent === 0 ? step : (step + 256) << (exponent - 1);
  return code & 128 ? magnitude : -magnitude;
}

export const STORED = {
  int8: native(Int8Array, (data, at) => data.getInt8(at)),
  int16: native(Int16Array, (data, at, little) => data.getInt16(at, little)),
  int32: native(Int32Array, (data, at, little) => data.getInt32(at, little)),
  float32: native(Float32Array, (data, at, little) => data.getFloat32(at, little)),
  float64: native(Float64Array, (data, at, little) => data.getFloat64(at, little)),
  int24: {
    bytes: 3,
    holder: Int32Array,
    get: (data, at, little) =>
      data.getInt8(little ? at + 2 : at) * 65536 + data.getUint16(little ? at : at + 1, little),
  },
  int64: wide(8, (data, at, little) => Number(data.getBigInt64(at, little))),
  uint8: wide(1, (data, at) => data.getUint8(at)),
  uint16: wide(2, (data, at, little) => data.getUint16(at, little)),
  uint32: wide(4, (data, at, little) => data.getUint32(at, little)),
  uint64: wide(8, (data, at, little) => Number(data.getBigUint64(at, little))),
  /** 128 stands for 0. */
  offset8: { bytes: 1, holder: Int8Array, get: (data, at) => data.getUint8(at) - 128 },
  muLaw: { bytes: 1, holder: Int16Array, get: (data, at) => fromMuLaw(data.getUint8(at)) },
  aLaw: { bytes: 1, holder: Int16Array, get: (data, at) => fromALaw(data.getUint8(at)) },
} satisfies Record<string, StoredType>;

/** One channel's values in a file. */
export interface Spacing {
  type: StoredType;
  /** Bytes from one value to the next. */
  stride: number;
  littleEndian: boolean;
}

/** `count` values, of which the first begins `bytes`. The result may share their memory. */
export function readValues(bytes: Buffer, count: number, { type, stride, littleEndian }: Spacing): Values {
  const step = stride / type.bytes;
  if (type.isNative && littleEndian && Number.isInteger(step) && count > 0) {
    const aligned = bytes.byteOffset % type.bytes === 0 ? bytes : new Uint8Array(bytes);
    const all = new type.holder(aligned.buffer as ArrayBuffer, aligned.byteOffset, (count - 1) * step + 1);
    if (step === 1) return all;
    const values = new type.holder(count);
    for (let i = 0; i < count; i++) values[i] = all[i * step];
    return values;
  }
  const data = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const values = new type.holder(count);
  for (let i = 0; i < count; i++) values[i] = type.get(data, i * stride, littleEndian);
  return values;
}
