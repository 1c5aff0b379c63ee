import { MAX_RUN, outputWord } from '../../../board/registers';
import { MIN_STEP_CLOCKS } from '../../../pattern/pattern';
import type { PatternQueue } from './pattern-queue';

export const linesOf = (queues: PatternQueue[]): number =>
  queues.reduce((lines, { value }) => lines | value, 0);

/**
 * Merges the queues into output words, from `clock` on. No word is shorter than two clocks, so an edge that
 * is one clock behind another line's comes a clock late. Once nobody plays, the last `rested` words are the
 * shortest there are, so that the engine soon runs out.
 */
export function encodeWords(
  queues: PatternQueue[],
  clock: number,
  words: Uint32Array,
): { clock: number; rested: number } {
  for (let i = 0; i < words.length;) {
    let lines = 0;
    let until = Infinity;
    let playing = false;
    for (const queue of queues) {
      queue.catchUp(clock);
      lines |= queue.value;
      until = Math.min(until, queue.until);
      playing ||= queue.playing;
    }
    if (!playing) {
      const rested = words.length - i;
      words.fill(outputWord.pack(lines, MIN_STEP_CLOCKS), i);
      return { clock: clock + rested * MIN_STEP_CLOCKS, rested };
    }
    const fullWords = Math.min(words.length - i, Math.floor((until - clock - MIN_STEP_CLOCKS) / MAX_RUN));
    if (fullWords > 0) {
      words.fill(outputWord.pack(lines, MAX_RUN), i, i + fullWords);
      i += fullWords;
      clock += fullWords * MAX_RUN;
      continue;
    }
    // 257 clocks become 255 and 2, since 256 would leave a word of one.
    const left = Math.max(until - clock, MIN_STEP_CLOCKS);
    const clocks = left > MAX_RUN ? left - MIN_STEP_CLOCKS : left;
    words[i++] = outputWord.pack(lines, clocks);
    clock += clocks;
  }
  return { clock, rested: 0 };
}
