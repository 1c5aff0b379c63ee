// What a sidecar adds to the file beside it.
import type { Sidecar } from './read-sidecar';
import { warnOfCut, type Column, type Source, type Warn } from './source';
import { Cursor, type Stretches } from './stretches';

const WAV_WIDENING = 256;

async function* withListedGaps(stretches: Stretches, sidecar: Sidecar, warn: Warn): Stretches {
  const cursor = new Cursor(stretches);
  let reached = 0;
  for (const { sample, samples } of sidecar.gaps) {
    reached += yield* cursor.pass(sample - reached);
    // After a crash the list may be ahead of the file.
    if (reached < sample) break;
    await cursor.skip(samples);
    reached += samples;
    yield { lost: samples };
  }
  reached += yield* cursor.pass(Infinity);
  if (!sidecar.complete) warn('unfinished', 'The recording was never closed. It is played as far as it goes');
  else if (reached < sidecar.samples) warnOfCut(warn, `after ${reached} of its ${sidecar.samples} samples`);
  else yield { lost: sidecar.lostAfter };
}

export function withSidecar(source: Source, sidecar: Sidecar, warn: Warn): Source {
  const { channels, voltsPerCount, inputs, clipLevels, sampleRate, timestamp } = sidecar;
  if (source.columns.length !== channels.length) {
    throw new Error(
      `The .json file beside it describes ${channels.length} channel(s), and the file has ${source.columns.length}`,
    );
  }
  const columns = source.columns.map(({ format }, i): Column => {
    const isWidened = source.format === 'wav' && format === 'int16le' && sidecar.blockFormat === 'int8';
    return {
      channel: channels[i],
      name: inputs?.[i].name,
      ...(isWidened ? { format: 'int8', widening: WAV_WIDENING } : { format }),
      factor: voltsPerCount[i],
      input: inputs?.[i],
      clipLevels: clipLevels?.[i] as Column['clipLevels'],
    };
  });
  const read: Source['read'] = (positions) => withListedGaps(source.read(positions), sidecar, warn);
  return { format: source.format, columns, sampleRate, timestamp, read };
}
