// What a sidecar adds to the file beside it.
import type { StreamInfo } from '../../block/block';
import { PLAIN_VOLTS } from '../../block/inputs';
import type { Writing } from '../format';
import type { RecordedChannels, Sidecar } from './read';
import { warnOfCut, type Column, type FileContent, type Warn } from '../reading/content';
import { Cursor, type Stretches } from '../reading/stretches';

async function* withListedGaps(stretches: Stretches, sidecar: Sidecar, warn: Warn): Stretches {
  const cursor = new Cursor(stretches);
  let reached = 0;
  for (const { sample, samples, inexact } of sidecar.gaps) {
    reached += yield* cursor.pass(sample - reached);
    // After a crash the list may be ahead of the file.
    if (reached < sample) break;
    await cursor.skip(samples);
    reached += samples;
    yield { lost: samples, inexact };
  }
  reached += yield* cursor.pass(Infinity);
  if (!sidecar.complete) warn('unfinished', 'The recording was never closed. It is played as far as it goes');
  else if (reached < sidecar.samples) warnOfCut(warn, `after ${reached} of its ${sidecar.samples} samples`);
  else yield { lost: sidecar.lostAfter };
}

/** The file's own `columns`, as the recorder has described them. */
export function recordedColumns(columns: Pick<Column, 'format'>[], recorded: RecordedChannels): Column[] {
  const { channels, voltsPerCount, inputs, clipLevels } = recorded;
  if (columns.length !== channels.length)
    throw new Error(`The file has ${columns.length} channel(s), and its description has ${channels.length}`);
  return columns.map(({ format }, i) => ({
    channel: channels[i],
    name: inputs?.[i].name,
    format,
    factor: voltsPerCount[i],
    input: inputs?.[i],
    clipLevels: clipLevels?.[i] as Column['clipLevels'],
  }));
}

/** A table holds values in their units. This gives back the samples that they were. */
async function* unconverted(stretches: Stretches, columns: Column[], positions: number[]): Stretches {
  for await (const stretch of stretches) {
    for (const [played, values] of 'values' in stretch ? stretch.values.entries() : []) {
      const { factor = 1, input = PLAIN_VOLTS, format } = columns[positions[played]];
      const limit = { int8: 128, int16le: 32768, float32le: Infinity }[format];
      for (let i = 0; i < values.length; i++) {
        const sample = (values[i] - input.offset) / (factor * input.scale);
        if (Math.abs(sample + 0.5) >= limit)
          throw new Error(
            `The value ${values[i]} is beyond the range in the .json file. Move that away to play an edited table`,
          );
        values[i] = limit === Infinity ? sample : Math.round(sample);
      }
    }
    yield stretch;
  }
}

export function withSidecar(
  source: FileContent,
  writing: Writing | undefined,
  sidecar: Sidecar,
  warn: Warn,
): FileContent {
  const { blockFormat, blockScaling, channels, sampleRate, timestamp } = sidecar;
  const isConverted = writing?.holdsValues && blockFormat !== undefined && blockScaling !== undefined;
  const voltsPerCount = blockScaling?.voltsPerCount ?? channels.map(() => 1);
  const columns = recordedColumns(
    isConverted ? source.columns.map(() => ({ format: blockFormat })) : source.columns,
    isConverted ? { ...sidecar, ...blockScaling, voltsPerCount } : sidecar,
  );
  if (writing?.int8Widening && blockFormat === 'int8')
    for (const column of columns)
      Object.assign(column, { format: blockFormat, widening: writing.int8Widening });
  const read: FileContent['read'] = (positions) => {
    const stored = withListedGaps(source.read(positions), sidecar, warn);
    return isConverted ? unconverted(stored, columns, positions) : stored;
  };
  return { columns, sampleRate, timestamp, read };
}

type Span = Pick<Sidecar['gaps'][number], 'sample' | 'samples'>;
type Marks = Pick<StreamInfo, 'clipped' | 'unsettled'>;

/** What the sidecar's spans say of one block of these `channels`. */
export function marksOf(sidecar: Sidecar, channels: number[], { sample, samples }: Span): Marks {
  const touches = (span: Span): boolean =>
    span.sample < sample + samples && span.sample + span.samples > sample;
  const clipping = sidecar.clippedSpans?.filter(touches).flatMap((span) => span.channels);
  const { unsettledSpans = [{ sample: 0, samples: sidecar.unsettled ?? 0 }] } = sidecar;
  const unsettled = unsettledSpans.findLast(touches);
  return {
    clipped: clipping && channels.map((channel) => clipping.includes(channel)),
    unsettled: unsettled && Math.min(samples, unsettled.sample + unsettled.samples - sample),
  };
}
