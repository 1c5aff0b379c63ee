import { MAX_RUN, outputWord } from '../../board/registers';
import { MIN_STEP_CLOCKS } from '../../signal/pattern';
import type { Player } from './player';

/**
 * Merges the players into output words, from `clock` on, and returns the clock after the last word.
 * No word is shorter than two clocks, so an edge that is one clock behind another line's comes a clock late.
 */
export function encodeWords(players: Player[], clock: number, words: Uint32Array): number {
  for (let i = 0; i < words.length;) {
    let lines = 0;
    let until = Infinity;
    for (const player of players) {
      player.catchUp(clock);
      lines |= player.value;
      until = Math.min(until, player.until);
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
  return clock;
}
