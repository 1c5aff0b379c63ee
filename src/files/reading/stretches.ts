// A file's samples on their way to becoming blocks.
import type { Values } from './stored-values';

/** Consecutive samples, in one array for each channel, or a number of missing ones. */
export type Stretch = { values: Values[] } | { lost: number; inexact?: boolean };

export type Stretches = AsyncGenerator<Stretch, void>;

export const lengthOf = (stretch: Stretch): number =>
  'lost' in stretch ? stretch.lost : stretch.values[0].length;

const cut = (stretch: Stretch, from: number, to: number): Stretch =>
  'lost' in stretch
    ? { ...stretch, lost: to - from }
    : { values: stretch.values.map((each) => each.subarray(from, to)) };

/** Reads stretches at the lengths that the caller wants. */
export class Cursor {
  private readonly returned: Stretch[] = [];

  constructor(private readonly stretches: Stretches) {}

  /** Undefined at the end. */
  async take(most: number): Promise<Stretch | undefined> {
    for (;;) {
      const stretch = this.returned.pop() ?? (await this.stretches.next()).value;
      if (!stretch) return undefined;
      const length = lengthOf(stretch);
      if (length === 0) continue;
      if (length <= most) return stretch;
      this.returned.push(cut(stretch, most, length));
      return cut(stretch, 0, most);
    }
  }

  /** Makes `stretch` the next that is taken. */
  putBack(stretch: Stretch): void {
    this.returned.push(stretch);
  }

  /** Passes on `samples`, and returns how many there were. */
  async *pass(samples: number): AsyncGenerator<Stretch, number> {
    let passed = 0;
    while (passed < samples) {
      const stretch = await this.take(samples - passed);
      if (!stretch) break;
      passed += lengthOf(stretch);
      yield stretch;
    }
    return passed;
  }

  async skip(samples: number): Promise<number> {
    let skipped = 0;
    for await (const stretch of this.pass(samples)) skipped += lengthOf(stretch);
    return skipped;
  }
}

const LARGEST_FLOAT = 3.4e38;

function allFinite(values: Values): boolean {
  if (!(values instanceof Float32Array || values instanceof Float64Array)) return true;
  for (let i = 0; i < values.length; i++) if (!(Math.abs(values[i]) < LARGEST_FLOAT)) return false;
  return true;
}

/** A sample that is no number in any channel is lost in all, since it would spoil every figure downstream. */
export async function* withNonNumbersLost(stretches: Stretches): Stretches {
  for await (const stretch of stretches) {
    if ('lost' in stretch || stretch.values.every(allFinite)) {
      yield stretch;
      continue;
    }
    const isWhole = (i: number): boolean => stretch.values.every((each) => Math.abs(each[i]) < LARGEST_FLOAT);
    const length = lengthOf(stretch);
    for (let from = 0, to = 1; from < length; from = to++) {
      const whole = isWhole(from);
      while (to < length && isWhole(to) === whole) to++;
      yield whole ? cut(stretch, from, to) : { lost: to - from };
    }
  }
}
