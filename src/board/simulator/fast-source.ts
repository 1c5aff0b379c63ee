import { calibrate, saturate, widen, type ChainSettings, type ChannelSource } from './chain';
import { roundingShift, type FrontEnd } from './front-end';
import { Random } from './random';
import { linearPath, shaperFor, type LinearPath, type Shaper } from './steady-state';
import { levelAt, type Waveform } from './waveform';

export const MAX_RENDER = 8192;
const NOISE_SIZE = 2 ** 17;

const levels = new Float32Array(MAX_RENDER);
let gaussians: Float32Array | undefined;

function noiseTable(): Float32Array {
  const random = new Random(0);
  return (gaussians ??= Float32Array.from({ length: NOISE_SIZE }, () => random.gaussian()));
}

/** A built-in waveform at the cost of one step a sample instead of one a clock. */
export class FastWaveformSource implements ChannelSource {
  private prepared?: { key: string; path: LinearPath; shape: Shaper };

  constructor(
    private readonly waveform: Waveform,
    private readonly frontEnd: FrontEnd,
    private readonly random: Random,
  ) {}

  restart(): void {}

  levelAt(clock: number): number {
    return levelAt(this.waveform, clock);
  }

  render(out: Int16Array, clock: number, settings: ChainSettings): void {
    const { path, shape } = this.prepare(settings);
    const level = levels.subarray(0, out.length);
    shape(level, clock, settings.decimation);
    if (this.waveform.noise > 0)
      this.addNoise(level, (this.waveform.noise * path.k) / Math.sqrt(path.window));
    if (!settings.equalizer && path.window === 1) quantize(level, out, settings);
    else finishFiltered(level, out, settings, path.dcGain);
  }

  private prepare(settings: ChainSettings): { path: LinearPath; shape: Shaper } {
    const key = JSON.stringify([settings.equalizer, settings.decimation, settings.averaging]);
    if (this.prepared?.key !== key) {
      const path = linearPath(this.frontEnd, settings);
      this.prepared = { key, path, shape: shaperFor(this.waveform, path) };
    }
    return this.prepared;
  }

  private addNoise(level: Float32Array, deviation: number): void {
    const table = noiseTable();
    const from = Math.floor(this.random.next() * (NOISE_SIZE - level.length));
    for (let i = 0; i < level.length; i++) level[i] += deviation * table[from + i];
  }
}

// Adding and removing a large number rounds to nearest much faster than Math.round.
const LIFT = 2 ** 24;

function quantize(level: Float32Array, out: Int16Array, { offset, gain }: ChainSettings): void {
  for (let i = 0; i < out.length; i++) {
    const code = ((level[i] / 4 + (LIFT + 0.5)) | 0) - LIFT;
    out[i] = calibrate(widen(code > 8191 ? 8191 : code < -8192 ? -8192 : code), offset, gain);
  }
}

/** Filtering smooths the converter's steps away, but keeps its limits and the way it widens negative codes. */
function finishFiltered(level: Float32Array, out: Int16Array, settings: ChainSettings, dcGain: number): void {
  const { equalizer, gain, residue = 0 } = settings;
  const offset = Math.round(settings.offset * (settings.calibrateFirst ? dcGain : 1));
  const shift = equalizer ? roundingShift(equalizer) + residue * dcGain : 0;
  const limit = 32764 * dcGain;
  for (let i = 0; i < out.length; i++) {
    const value = level[i] > limit ? limit : level[i] < -limit ? -limit : level[i];
    const rounded = ((value + shift + (value < -2 ? 3 : 0) + (LIFT + 0.5)) | 0) - LIFT;
    out[i] = calibrate(saturate(rounded), offset, gain);
  }
}
