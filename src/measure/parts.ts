// A window of any length in bounded memory: it is taken in parts, and again at lower and lower rates.
import { MAX_FFT_SIZE } from '../signal/kernels/spectral';
import { roundUp } from '../signal/units';
import { DECIMATION, lowerRate } from './lower-rate';

export const MAX_PART_SAMPLES = MAX_FFT_SIZE;
const MAX_LOWER_PART_SAMPLES = 2 ** 18;
/** Bounds the memory for a stream that is mostly gaps. */
const MAX_RUNS = 256;

/** Samples without a gap, by channel. Valid only during the call that received it. */
export type Run = Float32Array[];

/** The window at one rate. */
export interface Tier {
  /** 0 at the stream's rate. Each tier has a sixteenth of the rate of the one before. */
  depth: number;
  sampleRate: number;
  samples: number;
  partSamples: number;
}

/** Memory that one window hands on to the next. */
export class PartStore {
  private readonly buffers: Float32Array[] = [];

  constructor(readonly partSamples: number) {}

  take({ depth, partSamples }: Tier, channels: number): Float32Array[] {
    if (this.buffers[depth]?.length !== channels * partSamples)
      this.buffers[depth] = new Float32Array(channels * partSamples);
    return Array.from({ length: channels }, (_, i) =>
      this.buffers[depth].subarray(i * partSamples, (i + 1) * partSamples),
    );
  }
}

/** Tiers down to the first that has one part and at most `lastSamples`. */
export function planTiers(
  samples: number,
  sampleRate: number,
  store: PartStore,
  lastSamples: number,
): Tier[] {
  const tiers: Tier[] = [];
  for (let depth = 0; ; depth++) {
    const parts = Math.ceil(samples / Math.min(store.partSamples, depth ? MAX_LOWER_PART_SAMPLES : Infinity));
    const partSamples = parts === 1 ? samples : roundUp(samples / parts, DECIMATION);
    tiers.push({ depth, sampleRate, samples, partSamples });
    if (parts === 1 && samples <= lastSamples) return tiers;
    [samples, sampleRate] = [Math.ceil(samples / DECIMATION), sampleRate / DECIMATION];
  }
}

export const isWhole = ({ samples, partSamples }: Tier): boolean => samples === partSamples;

/** Gathers one tier's samples into parts, whose borders do not depend on how the blocks were cut. */
export class Parts {
  private readonly tier: Tier;
  private readonly buffers: Float32Array[];
  private readonly lower?: Parts;
  private start = 0;
  private spans: { from: number; to: number }[] = [];

  constructor(
    [tier, ...lower]: Tier[],
    channels: number,
    store: PartStore,
    private readonly onPart: (runs: Run[], tier: Tier) => void,
  ) {
    this.tier = tier;
    this.buffers = store.take(tier, channels);
    if (lower.length > 0) this.lower = new Parts(lower, channels, store, onPart);
  }

  /** `first` counts from the window's beginning. `copy` fills `target` from the `offset`th of the new samples on. */
  add(
    first: number,
    count: number,
    copy: (position: number, offset: number, target: Float32Array) => void,
  ): void {
    const { partSamples } = this.tier;
    for (let done = 0; done < count;) {
      const from = (first + done) % partSamples;
      const to = Math.min(partSamples, from + count - done);
      if (first + done - from !== this.start) this.flush();
      this.start = first + done - from;
      this.buffers.forEach((buffer, position) => copy(position, done, buffer.subarray(from, to)));
      const last = this.spans.at(-1);
      if (last?.to === from) last.to = to;
      else this.spans.push({ from, to });
      if (this.spans.length > MAX_RUNS) this.flush();
      done += to - from;
    }
  }

  finish(): void {
    this.flush();
    this.lower?.finish();
  }

  private flush(): void {
    const { spans, lower } = this;
    if (spans.length === 0) return;
    this.spans = [];
    const runs = spans.map(({ from, to }) => this.buffers.map((buffer) => buffer.subarray(from, to)));
    this.onPart(runs, this.tier);
    if (!lower) return;
    spans.forEach(({ from }, i) => {
      const aligned = roundUp(from, DECIMATION);
      const slow = runs[i].map((samples) => lowerRate(samples, aligned - from));
      lower.add((this.start + aligned) / DECIMATION, slow[0].length, (position, offset, target) =>
        target.set(slow[position].subarray(offset, offset + target.length)),
      );
    });
  }
}
