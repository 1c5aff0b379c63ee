// Cuts a file's samples into blocks: at a fixed length and at gaps, or into the captures that they were.
import { MAX_BLOCK_SAMPLES } from '../settings/limits';
import type { StreamInfo } from '../block/block';
import type { Reading } from './describe';
import type { Sidecar } from '../files/sidecar/read';
import type { Place } from '../files/sidecar/sidecar';
import type { Warn } from '../files/reading/content';
import type { Values } from '../files/reading/stored-values';
import { lengthOf, type Cursor } from '../files/reading/stretches';

const ARRAYS = { int8: Int8Array, int16le: Int16Array, float32le: Float32Array };

/** A block, but for what all blocks have in common. */
export interface Cut {
  payload: Buffer;
  /** Counted from the file's first. */
  sample: number;
  place: Place & Pick<StreamInfo, 'samples' | 'trigger' | 'deadTime'>;
}

/** Ends with the number of samples that are missing after the last block. */
export type Cuts = AsyncGenerator<Cut, number>;

/** Up to `wanted` consecutive samples. A fault is kept back, so that the samples before it are played. */
async function gather(
  cursor: Cursor,
  wanted: number,
): Promise<{ parts: Values[][]; samples: number; fault?: Error }> {
  const parts: Values[][] = [];
  let samples = 0;
  try {
    while (samples < wanted) {
      const stretch = await cursor.take(wanted - samples);
      if (stretch && 'lost' in stretch) cursor.putBack(stretch);
      if (!stretch || 'lost' in stretch) break;
      parts.push(stretch.values);
      samples += lengthOf(stretch);
    }
    return { parts, samples };
  } catch (fault) {
    return { parts, samples, fault: fault as Error };
  }
}

function payloadOf(parts: Values[][], samples: number, { description, gains }: Reading): Buffer {
  const all = new ARRAYS[description.format](samples * gains.length);
  let at = 0;
  for (const [position, gain] of gains.entries()) {
    for (const part of parts) {
      const values = part[position];
      if (gain === 1) all.set(values, at);
      else for (let i = 0; i < values.length; i++) all[at + i] = values[i] * gain;
      at += values.length;
    }
  }
  return Buffer.from(all.buffer);
}

/** `start` is the place of the file's first sample. */
export async function* cutContinuous(
  cursor: Cursor,
  reading: Reading,
  start: Place,
  blockSamples: number,
): Cuts {
  let { lostBefore, lostInexact } = start;
  for (let index = 0; ;) {
    const next = await cursor.take(Infinity);
    if (!next) return lostBefore;
    if ('lost' in next) {
      index += next.lost;
      lostBefore += next.lost;
      lostInexact ||= next.inexact;
      continue;
    }
    cursor.putBack(next);
    const { parts, samples, fault } = await gather(cursor, blockSamples);
    const timestamp = start.timestamp + (1000 * index) / reading.description.sampleRate;
    const firstSample = start.firstSample + index;
    const place = { samples, firstSample, timestamp, lostBefore, lostInexact: lostInexact || undefined };
    yield { payload: payloadOf(parts, samples, reading), sample: index, place };
    if (fault) throw fault;
    [index, lostBefore, lostInexact] = [index + samples, 0, undefined];
  }
}

export async function* cutCaptures(cursor: Cursor, reading: Reading, sidecar: Sidecar, warn: Warn): Cuts {
  const { firstSample, timestamp, lostBefore, trigger } = sidecar;
  // The first release listed none, and a crash can come before the first is listed.
  const only = { sample: 0, samples: MAX_BLOCK_SAMPLES, firstSample, timestamp, lostBefore, trigger };
  const captures = sidecar.captures.length > 0 ? sidecar.captures : [only];
  let index = 0;
  for (const { sample, samples: listed, trigger, ...begin } of captures) {
    index += await cursor.skip(sample - index);
    const { parts, samples, fault } = await gather(cursor, listed);
    index += samples;
    // A part of a capture has no mark if the trigger lies in another file.
    const isMarked = trigger && trigger.index >= 0 && trigger.index <= samples;
    const place = { ...begin, samples, ...(isMarked && { trigger }) };
    if (samples > 0) yield { payload: payloadOf(parts, samples, reading), sample, place };
    if (fault) throw fault;
    if (samples < listed) break;
  }
  let unlisted = 0;
  for await (const stretch of cursor.pass(Infinity)) if ('values' in stretch) unlisted += lengthOf(stretch);
  if (unlisted > 0)
    warn('unlisted', `${unlisted} samples belong to no capture in the .json file, and are left out`);
  return 0;
}
