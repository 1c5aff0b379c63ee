// What a stream's settings cost, and where they alias.
import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../../src/driver/layout';
import {
  bytesPerSample,
  checkAdcStream,
  ownDecimation,
  rateOf,
  type AdcStreamSettings,
} from '../../../src/settings/adc-stream';
import { offers } from '../../../src/settings/backends';
import { existingChannels } from '../../../src/settings/input-count';
import { defaultBlockSamples } from '../../../src/settings/stream';
import { MIN_SEARCHED_DECIMATION } from '../../../src/signal/decimation';
import { planResampling, RESAMPLING_BAND } from '../../../src/filter/dsp/resampling-plan';
import { withPrefix } from '../../../src/signal/units';
import { brief, rateTip } from '../../shared/editor/rate';
import type { ChosenSession } from '../../shared/editor/session-settings';
import type { Tip } from '../../shared/editor/values';

/** Multiply-adds a second. An estimate for the board's 667 MHz processor, not a measurement. */
const HEAVY_FOR_A_BOARD = 100e6;

const hertz = (value: number): string => withPrefix(value, 'Hz', 3);
const sentences = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

function describeDecimation(settings: AdcStreamSettings, clockRate: number): Tip {
  if (settings.decimation === 1 || settings.testPattern) return { text: '' };
  const how = settings.averaging ? 'only a little weakened by averaging' : 'at full strength';
  const limit = hertz(rateOf(settings, clockRate) / 2);
  return {
    text: '',
    warning: `Aliasing: what lies above ${limit} appears below it, ${how}. A sample rate filters it out.`,
  };
}

function describeFilter(
  settings: AdcStreamSettings,
  sampleRate: number,
  { backend, clockRate, inputCount }: ChosenSession,
): Tip {
  const decimation = ownDecimation(settings, clockRate);
  const hardwareRate = clockRate / decimation;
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
        hardwareRate < clockRate &&
        `Above ${unfiltered}, only the hardware's averaging guards against aliasing.`,
      `The hardware runs at ${withPrefix(hardwareRate, 'S/s')} (decimation ${decimation}, ${brief((hardwareRate * inputCount * settings.resolution) / 8e6)} MB/s).`,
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

function describeDelivery(
  settings: AdcStreamSettings,
  { backend, clockRate, inputCount }: ChosenSession,
): Tip {
  const { channels, resolution, split } = settings;
  const sampleRate = rateOf(settings, clockRate);
  const decimation = ownDecimation(settings, clockRate);
  if (settings.mode === 'triggered') {
    const search =
      decimation < MIN_SEARCHED_DECIMATION
        ? 'the hardware finds the trigger, with a dead time after each capture'
        : 'every sample is searched for the trigger';
    return { text: `${withPrefix(sampleRate, 'S/s')} · one message a capture · ${search}` };
  }
  const limit = maxAdcSamples(DEFAULT_REGION_BYTES, resolution);
  const blockSamples = settings.blockSamples ?? defaultBlockSamples(sampleRate, limit);
  const sent = sampleRate * channels.length * bytesPerSample(settings);
  const readPerInput = (clockRate / decimation) * (resolution / 8);
  const messages = (sampleRate / blockSamples) * (split ? channels.length : 1);
  const slower = settings.sampleRate === undefined ? 'Raise the decimation' : 'Lower the rate';
  const tip = offers(backend, 'chosenInputs')
    ? rateTip(sampleRate, sent, messages, `${slower}, or use triggered mode.`, readPerInput * channels.length)
    : {
        ...rateTip(sampleRate, readPerInput * inputCount, messages, `${slower}.`),
        detail: "All of the board's inputs cross the network, whichever are used.",
      };
  return blockSamples > limit
    ? { ...tip, warning: `The usual 32 MiB of reserved memory hold blocks of up to ${limit} samples.` }
    : tip;
}

export function describeStream(wanted: AdcStreamSettings, session: ChosenSession): Tip {
  const settings = { ...wanted, channels: existingChannels(wanted.channels, session.inputCount) };
  checkAdcStream(settings, session.clockRate);
  const { sampleRate } = settings;
  const delivery = describeDelivery(settings, session);
  const band =
    sampleRate === undefined
      ? describeDecimation(settings, session.clockRate)
      : describeFilter(settings, sampleRate, session);
  return {
    text: delivery.text,
    detail: sentences(delivery.detail, band.text),
    warning: sentences(delivery.warning, band.warning),
  };
}
