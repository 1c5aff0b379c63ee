// What a stream's settings cost, and where they alias.
import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../../src/driver/layout';
import {
  bytesPerSample,
  checkAdcStream,
  ownDecimation,
  rateOf,
  type AdcStreamSettings,
} from '../../../src/settings/adc-stream';
import { offers, type BackendName } from '../../../src/settings/backends';
import { defaultBlockSamples } from '../../../src/settings/stream';
import { MIN_SEARCHED_DECIMATION } from '../../../src/signal/decimation';
import { planResampling, RESAMPLING_BAND } from '../../../src/filter/dsp/resampling-plan';
import { CLOCK_HZ, withPrefix } from '../../../src/signal/units';
import { brief, rateTip } from '../../shared/editor/rate';
import type { Tip } from '../../shared/editor/values';

/** Multiply-adds a second. An estimate for the board's 667 MHz processor, not a measurement. */
const HEAVY_FOR_A_BOARD = 100e6;

const hertz = (value: number): string => withPrefix(value, 'Hz', 3);
const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function describeDecimation(settings: AdcStreamSettings): Tip {
  if (settings.decimation === 1 || settings.testPattern) return { text: '' };
  const how = settings.averaging ? 'only a little weakened by averaging' : 'at full strength';
  const limit = hertz(rateOf(settings) / 2);
  return {
    text: '',
    warning: `Aliasing: what lies above ${limit} appears below it, ${how}. A sample rate filters it out.`,
  };
}

function describeFilter(settings: AdcStreamSettings, sampleRate: number, backend: BackendName): Tip {
  const hardwareRate = CLOCK_HZ / ownDecimation(settings);
  if (hardwareRate === sampleRate) return { text: '' };
  const { latency, operations } = planResampling(hardwareRate, sampleRate);
  const { pass, stop } = RESAMPLING_BAND;
  const work = operations * hardwareRate * settings.channels.length;
  const unfiltered = hertz(hardwareRate - stop * sampleRate);
  const averages = offers(backend, 'averaging');
  const filtersOnBoard = backend === 'board' || backend === 'remote';
  return {
    text: sentences(
      `Flat to ${hertz(pass * sampleRate)}, and 80 dB down from ${hertz(stop * sampleRate)}.`,
      averages &&
        hardwareRate < CLOCK_HZ &&
        `Above ${unfiltered}, only the hardware's averaging guards against aliasing.`,
      `The hardware runs at ${withPrefix(hardwareRate, 'S/s')} (decimation ${ownDecimation(settings)}, ${brief((hardwareRate * settings.resolution) / 2e6)} MB/s).`,
      `The filter delays blocks by ${withPrefix(latency, 's', 2)}, and takes ${brief(work / 1e6)} million operations a second.`,
    ),
    warning: sentences(
      !averages &&
        `Aliasing: this backend does not average, so what lies above ${unfiltered} can appear in the band at full strength.`,
      filtersOnBoard &&
        settings.mode === 'continuous' &&
        work > HEAVY_FOR_A_BOARD &&
        "The board's own processor runs the filter, and may not keep up. If gaps come, lower the rate or use fewer channels.",
    ),
  };
}

function describeDelivery(settings: AdcStreamSettings): Tip {
  const { channels, resolution, split } = settings;
  const sampleRate = rateOf(settings);
  if (settings.mode === 'triggered') {
    const search =
      ownDecimation(settings) < MIN_SEARCHED_DECIMATION
        ? 'the hardware finds the trigger, with a dead time after each capture'
        : 'every sample is searched for the trigger';
    return { text: `${withPrefix(sampleRate, 'S/s')} · one message a capture · ${search}` };
  }
  const limit = maxAdcSamples(DEFAULT_REGION_BYTES, resolution);
  const blockSamples = settings.blockSamples ?? defaultBlockSamples(sampleRate, limit);
  const sent = sampleRate * channels.length * bytesPerSample(settings);
  const read = (CLOCK_HZ / ownDecimation(settings)) * channels.length * (resolution / 8);
  const messages = (sampleRate / blockSamples) * (split ? channels.length : 1);
  const advice = `${settings.sampleRate === undefined ? 'Raise the decimation' : 'Lower the rate'}, or use triggered mode.`;
  const tip = rateTip(sampleRate, sent, messages, advice, read);
  return blockSamples > limit
    ? { ...tip, warning: `The usual 32 MiB of reserved memory hold blocks of up to ${limit} samples.` }
    : tip;
}

export function describeStream(settings: AdcStreamSettings, backend: BackendName): Tip {
  checkAdcStream(settings);
  const { sampleRate } = settings;
  const delivery = describeDelivery(settings);
  const band =
    sampleRate === undefined ? describeDecimation(settings) : describeFilter(settings, sampleRate, backend);
  return { text: delivery.text, detail: band.text, warning: sentences(delivery.warning, band.warning) };
}
