import type { Meter } from '../../meter';

export const levelMeter: Meter = {
  figures(channel) {
    const { min, max, variance, gain } = channel;
    const mean = min === max ? min : gain * channel.mean + channel.input.offset;
    const acRms = gain * Math.sqrt(variance);
    const rms = Math.hypot(mean, acRms);
    return {
      mean,
      rms,
      acRms,
      min,
      max,
      peakToPeak: max - min,
      crestFactor: rms > 0 ? Math.max(-min, max) / rms : 'The signal is 0',
      kurtosis: variance > 0 ? channel.fourthMoment / variance ** 2 : 'The level does not change',
    };
  },
  details: ({ clipping }) => ({ clipping }),
};
