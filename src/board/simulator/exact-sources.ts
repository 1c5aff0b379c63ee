// Sources that go through the chain clock by clock.
import { clamp } from '../../signal/units';
import { average, ExactChain, isAveraged, widen, type ChainSettings, type ChannelSource } from './chain';
import type { FrontEnd } from './front-end';
import type { Random } from './random';
import { levelAt, type Waveform } from './waveform';

/** 14-bit codes in a loop, from the first code and an empty filter at each start. */
export class CodesSource implements ChannelSource {
  private readonly chain = new ExactChain();
  private position = 0;

  constructor(private readonly codes: number[]) {}

  restart(): void {
    this.chain.clear();
    this.position = 0;
  }

  levelAt(): number {
    return widen(this.codes[this.position]);
  }

  clearEqualizer(): void {
    this.chain.clear();
  }

  render(out: Int16Array, _clock: number, settings: ChainSettings): void {
    const { codes } = this;
    if (!settings.equalizer && !isAveraged(settings)) {
      // Without state, only the first code of each window matters.
      const single = { ...settings, decimation: 1 };
      for (let i = 0; i < out.length; i++) {
        out[i] = this.chain.window(this.nextCode, single);
        this.position = (this.position + settings.decimation - 1) % codes.length;
      }
      return;
    }
    for (let i = 0; i < out.length; i++) out[i] = this.chain.window(this.nextCode, settings);
  }

  skip(windows: number, settings: ChainSettings): void {
    if (settings.equalizer) for (let i = 0; i < windows; i++) this.chain.window(this.nextCode, settings);
    else this.position = (this.position + windows * settings.decimation) % this.codes.length;
  }

  private readonly nextCode = (): number => {
    const code = this.codes[this.position];
    if (++this.position === this.codes.length) this.position = 0;
    return code;
  };
}

/** A built-in waveform the slow way: what the fast path is tested against. */
export class ExactWaveformSource implements ChannelSource {
  private readonly chain = new ExactChain();
  private settled = 0;
  private clock = 0;

  constructor(
    private readonly waveform: Waveform,
    private readonly frontEnd: FrontEnd,
    private readonly random: Random,
  ) {}

  restart(): void {
    this.chain.clear();
  }

  levelAt(clock: number): number {
    return levelAt(this.waveform, clock);
  }

  clearEqualizer(): void {
    this.chain.clear();
  }

  render(out: Int16Array, clock: number, settings: ChainSettings): void {
    this.clock = clock;
    for (let i = 0; i < out.length; i++) out[i] = this.chain.window(this.nextCode, settings);
  }

  private readonly nextCode = (): number => {
    const { waveform, frontEnd } = this;
    const level = levelAt(waveform, this.clock++);
    const excess = level - this.settled;
    this.settled += (1 - frontEnd.tailPole) * excess;
    const noise = waveform.noise === 0 ? 0 : waveform.noise * this.random.gaussian();
    return clamp(Math.round((level + frontEnd.tail * excess + noise) / 4), -8192, 8191);
  };
}

/** The free-running count of clocks, fed straight to the decimator. */
export function renderRamp(out: Int16Array, clock: number, settings: ChainSettings): void {
  const { decimation } = settings;
  const averaged = isAveraged(settings);
  // Shifted so that the signed count runs from 0 to 65535.
  let count = (clock + 32768) % 65536;
  for (let i = 0; i < out.length; i++) {
    if (averaged) {
      const wrapped = Math.max(0, count + decimation - 65536);
      out[i] = average(decimation * (count - 32768 + (decimation - 1) / 2) - 65536 * wrapped, decimation);
    } else {
      out[i] = count - 32768;
    }
    count = (count + decimation) & 0xffff;
  }
}
