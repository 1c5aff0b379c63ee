// What the ADC and GPIO input streams have in common.
import { clamp, roundDown } from '../signal/units';
import { choice, flag, integer, optional, text, withDefault } from './fields';
import { MAX_ACK_WINDOW, MAX_BLOCK_SAMPLES } from './limits';

const MESSAGES_PER_SECOND = 20;
const MAX_DEFAULT_BLOCK = 2 ** 19;
/** A whole number of DMA bursts at every sample width. */
const BLOCK_STEP = 128;

export const streamFields = {
  blockSamples: optional(integer(1, MAX_BLOCK_SAMPLES)),
  mode: withDefault(choice(['continuous', 'triggered']), 'continuous'),
  split: withDefault(flag, false),
  topic: withDefault(text(256), ''),
  ackWindow: withDefault(integer(0, MAX_ACK_WINDOW), 0),
  autostart: withDefault(flag, true),
};

/** About 20 messages a second, as far as `limit` allows. */
export function defaultBlockSamples(sampleRate: number, limit: number): number {
  const samples = Math.min(sampleRate / MESSAGES_PER_SECOND, MAX_DEFAULT_BLOCK, limit);
  return clamp(roundDown(samples, samples < 8 * BLOCK_STEP ? 1 : BLOCK_STEP), 1, limit);
}
