import { perChannel, UNIT_GAIN } from '../../signal/conditioning';
import { ADC, ADC_LOOPBACK } from '../registers';
import type { ChainSettings } from './chain';
import { renderRamp } from './exact-sources';
import { MAX_RENDER } from './fast-source';
import type { RegisterFile } from './register-file';
import type { World } from './world';

/** The four channels up to the decimator's output, as the registers set them. */
export class SimulatedChannels {
  private readonly scratch = perChannel(() => new Int16Array(MAX_RENDER));
  private readonly residues = perChannel(() => 0);

  constructor(
    private readonly world: World,
    private readonly registers: RegisterFile,
  ) {
    for (const register of ADC.gain) registers.set(register, UNIT_GAIN);
  }

  get decimation(): number {
    return Math.max(1, this.registers.get(ADC.decimation) & 0x1ffff);
  }

  /** `count` samples of each channel, valid until the next call. */
  render(count: number, clock: number): Int16Array[] {
    return this.scratch.map((scratch, channel) => {
      const out = scratch.subarray(0, count);
      const ramp = this.registers.get(ADC.loopback) & ADC_LOOPBACK.ramp[channel];
      if (ramp) renderRamp(out, clock, this.chainSettings(channel));
      else this.world.sources[channel].render(out, clock, this.chainSettings(channel));
      return out;
    });
  }

  skip(count: number): void {
    this.world.sources.forEach((source, channel) => source.skip?.(count, this.chainSettings(channel)));
  }

  /** Follows the equalizer's state, which new coefficients inherit and only the end of a bypass clears. */
  beforeWrite(offset: number, value: number): void {
    const { registers, world, residues } = this;
    if (offset === ADC.equalizerBypass && registers.get(offset) & ~value & 1) {
      residues.fill(0);
      for (const source of world.sources) source.clearEqualizer?.();
    }
    const channel = ADC.aa.indexOf(offset);
    if (channel < 0) return;
    const aa = registers.get(offset);
    if (value !== 0) residues[channel] = 0;
    if (value !== 0 || aa === 0) return;
    // The slow pole stops leaking, and keeps what it held beyond its input. That input is taken to be slow.
    const source = world.sources[channel];
    const slowGain = registers.get(ADC.bb[channel]) / 8 / aa;
    residues[channel] = Math.round(source.levelAt(world.clock) * (slowGain - 1));
    // Kept here and not in the source, since it outlasts starts and stimuli.
    source.clearEqualizer?.();
  }

  private chainSettings(channel: number): ChainSettings {
    const { registers, world } = this;
    const decimator = { decimation: this.decimation, averaging: (registers.get(ADC.averaging) & 1) === 1 };
    if (registers.get(ADC.loopback) & ADC_LOOPBACK.direct[channel]) {
      return { ...decimator, equalizer: undefined, offset: 0, gain: UNIT_GAIN, calibrateFirst: false };
    }
    const equalizer = {
      aa: registers.get(ADC.aa[channel]) & 0x3ffff,
      bb: registers.get(ADC.bb[channel]) & 0xffffff,
      kk: registers.get(ADC.kk[channel]) & 0xffffff,
      pp: registers.get(ADC.pp[channel]) & 0xffffff,
    };
    const subtracts = world.stamps !== world.has('offset-sign');
    return {
      ...decimator,
      equalizer: registers.get(ADC.equalizerBypass) & 1 ? undefined : equalizer,
      residue: this.residues[channel],
      offset: registers.getSigned(ADC.offset[channel]) * (subtracts ? -1 : 1),
      gain: registers.get(ADC.gain[channel]) & 0xffff,
      calibrateFirst: world.stamps && (registers.get(ADC.calibrateLast) & 1) === 0,
    };
  }
}
