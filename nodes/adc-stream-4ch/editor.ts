import { adcNeeds, adcStreamSchema, checkAdcStream } from '../../src/settings/adc-stream';
import { showClockRate } from '../../src/settings/clock-rate';
import { existingChannels } from '../../src/settings/input-count';
import { parse } from '../../src/settings/parse';
import { CHANNELS } from '../../src/signal/conditioning';
import { registerEditor } from '../shared/editor/register';
import { sessionClockRate, sessionInputCount, sessionSettings } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange } from '../shared/editor/values';
import { channelBoxes } from './editor/channel-boxes';
import { describeStream } from './editor/describe';

registerEditor('adc-stream-4ch', {
  schema: adcStreamSchema,
  session: true,
  outputLabels: ['blocks', 'events'],
  initial: { sampleRate: '50 kHz', decimation: '', format: 'units' },
  initialFor: (node) => ({ channels: CHANNELS.slice(0, sessionInputCount(node)) }),
  needs: (node) => adcNeeds(parse(adcStreamSchema, node), sessionClockRate(node)),
  check(node) {
    const settings = parse(adcStreamSchema, node);
    checkAdcStream(settings, sessionClockRate(node));
    existingChannels(settings.channels, sessionInputCount(node));
  },
  prepare(node, values) {
    const boxes = $('#rp-channels input');
    const ticked = channelBoxes(boxes, node, () => sessionInputCount(values()));
    // Typing a decimation says that it is wanted.
    $('#node-input-decimation').on('input', () => $('#node-input-sampleRate').val('').trigger('change'));
    liveTip($('#rp-rate'), values, () =>
      describeStream(parse(adcStreamSchema, values()), sessionSettings(values().session)),
    );
    onFormChange(boxes, () => {
      $('#rp-full-rate').text(showClockRate(sessionClockRate(values()), 'S/s'));
      $('.rp-continuous').toggle(inputValue('mode') === 'continuous');
      $('.rp-by-decimation').toggleClass('rp-unused', inputValue('sampleRate').trim() !== '');
    });
    return () => ({ channels: ticked() });
  },
});
