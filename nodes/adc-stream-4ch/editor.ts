import { DEFAULT_REGION_BYTES, maxAdcSamples } from '../../src/driver/layout';
import { adcStreamSchema, checkAveraging, type AdcStreamSettings } from '../../src/settings/adc-stream';
import { parse } from '../../src/settings/parse';
import { defaultBlockSamples } from '../../src/settings/stream';
import { CHANNELS } from '../../src/signal/conditioning';
import { MIN_SEARCHED_DECIMATION } from '../../src/signal/decimation';
import { CLOCK_HZ, withPrefix } from '../../src/signal/units';
import { rateTip } from '../shared/editor/rate';
import { registerEditor } from '../shared/editor/register';
import { inputValue, liveTip, onFormChange, valueOr, type Tip } from '../shared/editor/values';

function describe(settings: AdcStreamSettings): Tip {
  const { channels, decimation, resolution, format, split } = settings;
  const sampleRate = CLOCK_HZ / decimation;
  checkAveraging(settings);
  if (settings.mode === 'triggered') {
    const search =
      decimation < MIN_SEARCHED_DECIMATION
        ? 'the hardware finds the trigger, with a dead time after each capture'
        : 'every sample is searched for the trigger';
    return { text: `${withPrefix(sampleRate, 'S/s')} · one message a capture · ${search}` };
  }
  const limit = maxAdcSamples(DEFAULT_REGION_BYTES, resolution);
  const blockSamples = settings.blockSamples ?? defaultBlockSamples(sampleRate, limit);
  const bytes = sampleRate * channels.length * (format === 'volts' ? 4 : resolution / 8);
  const messages = (sampleRate / blockSamples) * (split ? channels.length : 1);
  const tip = rateTip(sampleRate, bytes, messages, 'Raise the decimation, or use triggered mode.');
  return blockSamples > limit
    ? { ...tip, warning: `The usual 32 MiB of reserved memory hold blocks of up to ${limit} samples.` }
    : tip;
}

registerEditor('adc-stream-4ch', {
  schema: adcStreamSchema,
  session: true,
  outputLabels: ['blocks', 'events'],
  check: (node) => checkAveraging(parse(adcStreamSchema, node)),
  prepare(node, values) {
    const boxes = $('#rp-channels input');
    const stored = valueOr(
      adcStreamSchema.shape.channels,
      node.channels,
      Array.isArray(node.channels) ? [] : CHANNELS,
    );
    boxes.each((index, box) => void $(box).prop('checked', stored.includes(index + 1)));
    const read = (): { channels: number[] } => ({
      channels: CHANNELS.filter((channel) => boxes.eq(channel - 1).prop('checked')),
    });
    liveTip($('#rp-rate'), values, () => describe(parse(adcStreamSchema, values())));
    onFormChange(boxes, () => $('.rp-continuous').toggle(inputValue('mode') === 'continuous'));
    return read;
  },
});
