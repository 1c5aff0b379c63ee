// NI's TDM Streaming format, version 2.0: one segment for each piece, so the file is whole after each.
import { BYTES_PER_SAMPLE, type SampleBlock, type SampleFormat } from '../../block/block';
import { inputOf, type Conversion } from '../../block/inputs';
import type { Piece } from '../../block/piece';
import { runOf } from '../../block/slice';
import type { Encoder, FileStart } from '../format';
import { columnsOf, hasSensors } from '../sensors';
import { CONTENTS, GROUP, INDEX, RAW_DATA_AS_SCALE_INPUT, SECONDS_FROM_1904_TO_1970, TYPE } from './segments';

const FORMAT_VERSION = 4713;

type Properties = Record<string, Buffer>;

const bytesOf = (array: ArrayBufferView): Buffer =>
  Buffer.from(array.buffer, array.byteOffset, array.byteLength);
const u32 = (...values: number[]): Buffer => bytesOf(Uint32Array.from(values));
const u64 = (...values: number[]): Buffer => bytesOf(BigUint64Array.from(values, (value) => BigInt(value)));
const counted = (text: string): Buffer => Buffer.concat([u32(Buffer.byteLength(text)), Buffer.from(text)]);

const string = (value: string): Buffer => Buffer.concat([u32(TYPE.string), counted(value)]);
const double = (value: number): Buffer => Buffer.concat([u32(TYPE.float64), bytesOf(Float64Array.of(value))]);

function timestamp(unixMs: number): Buffer {
  const fraction = Math.floor(((unixMs % 1000) / 1000) * 2 ** 64);
  const seconds = Math.floor(unixMs / 1000) + SECONDS_FROM_1904_TO_1970;
  return Buffer.concat([u32(TYPE.timestamp), u64(fraction, seconds)]);
}

function tdmsObject(path: string, properties: Properties = {}, index = u32(INDEX.none)): Buffer {
  const entries = Object.entries(properties).map(([name, value]) => Buffer.concat([counted(name), value]));
  return Buffer.concat([counted(path), index, u32(entries.length), ...entries]);
}

function segmentHead(objects: Buffer[], rawBytes: number): Buffer {
  const metaData = Buffer.concat([u32(objects.length), ...objects]);
  const contents = CONTENTS.metaData | CONTENTS.newObjectList | (rawBytes > 0 ? CONTENTS.rawData : 0);
  const lengths = u64(metaData.length + rawBytes, metaData.length);
  return Buffer.concat([Buffer.from('TDSm'), u32(contents, FORMAT_VERSION), lengths, metaData]);
}

export class TdmsEncoder implements Encoder {
  private readonly format: SampleFormat;
  private readonly frameBytes: number;
  private readonly columns: Conversion[];
  private readonly paths: string[];
  /** A segment's lead-in and metadata. */
  private readonly overhead: number;
  private gaps = 0;

  constructor(private readonly start: FileStart) {
    this.format = start.stream.format as SampleFormat;
    this.frameBytes = start.stream.channels.length * BYTES_PER_SAMPLE[this.format];
    this.columns = columnsOf(start.stream);
    this.paths = this.columns.map(({ label }) => `${GROUP}/'${label.replaceAll("'", "''")}'`);
    this.overhead = segmentHead(this.dataObjects(0), 0).length;
  }

  header(): Buffer {
    const { stream } = this.start;
    const channels = this.paths.map((path, position) =>
      tdmsObject(path, {
        unit_string: string(this.columns[position].unit),
        wf_start_time: timestamp(this.start.timestamp),
        wf_start_offset: double(0),
        wf_increment: double(1 / stream.sampleRate),
        wf_samples: u32(TYPE.int32, 1),
        ...this.scaling(position),
        ...(hasSensors(stream) && this.sensor(position)),
      }),
    );
    const about: Properties = this.start.shared
      ? { description: string('Captures, one after another. The .json file has the place and time of each.') }
      : {};
    return segmentHead([tdmsObject('/'), tdmsObject(GROUP, about), ...channels], 0);
  }

  encode({ block, from, to }: Piece, room: number): { bytes: Buffer; to: number } {
    const samples = Math.min(to - from, Math.floor((room - this.overhead) / this.frameBytes));
    if (samples <= 0) return { bytes: Buffer.alloc(0), to: from };
    const head = segmentHead(this.dataObjects(samples), samples * this.frameBytes);
    const runs = this.paths.map((_, position) => runOf(block as SampleBlock, position, from, from + samples));
    return { bytes: Buffer.concat([head, ...runs]), to: from + samples };
  }

  gap(at: number, samples: number): { bytes: Buffer; zeros: number } {
    const name = `gap_${this.gaps++}`;
    const marks = tdmsObject(GROUP, { [`${name}_sample`]: double(at), [`${name}_samples`]: double(samples) });
    const zeros = samples * this.frameBytes;
    return { bytes: segmentHead([marks, ...this.dataObjects(samples)], zeros), zeros };
  }

  private dataObjects(samples: number): Buffer[] {
    // The index's own length, the type, one dimension and the count.
    const index = Buffer.concat([u32(20, TYPE[this.format], 1), u64(samples)]);
    return this.paths.map((path) => tdmsObject(path, {}, index));
  }

  private sensor(position: number): Properties {
    const { name, unit, scale, offset } = inputOf(this.start.stream, position);
    return {
      NI_UnitDescription: string(unit),
      input_channel: u32(TYPE.int32, this.start.stream.channels[position]),
      input_name: string(name),
      input_scale: double(scale),
      input_offset: double(offset),
    };
  }

  /** NI's linear scale, with which readers turn what is stored into the input's unit. */
  private scaling(position: number): Properties {
    const { factor, offset } = this.columns[position];
    if (this.format === 'float32le' && factor === 1 && offset === 0) return {};
    return {
      NI_Scaling_Status: string('unscaled'),
      NI_Number_Of_Scales: u32(TYPE.uint32, 1),
      'NI_Scale[0]_Scale_Type': string('Linear'),
      'NI_Scale[0]_Linear_Slope': double(factor),
      'NI_Scale[0]_Linear_Y_Intercept': double(offset),
      'NI_Scale[0]_Linear_Input_Source': u32(TYPE.uint32, RAW_DATA_AS_SCALE_INPUT),
    };
  }
}
