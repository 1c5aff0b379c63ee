import { adcNeeds, adcStreamSchema, checkAdcStream } from '../../src/settings/adc-stream';
import { showClockRate } from '../../src/settings/clock-rate';
import { parse } from '../../src/settings/parse';
import { CHANNELS } from '../../src/signal/conditioning';
import { registerEditor } from '../shared/editor/register';
import { sessionClockRate, sessionSettings } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange, valueOr } from '../shared/editor/values';
import { describeStream } from './editor/describe';

registerEditor('adc-stream-4ch', {
  schema: adcStreamSchema,
  session: true,
  outputLabels: ['blocks', 'events'],
  initial: { sampleRate: '50 kHz', decimation: '', format: 'units' },
  needs: (node) => adcNeeds(parse(adcStreamSchema, node), sessionClockRate(node)),
  check: (node) => checkAdcStream(parse(adcStreamSchema, node), sessionClockRate(node)),
  prepare(node, values) {
    const boxes = $('#rp-channels input');
    const fallback = Array.isArray(node.channels) ? [] : CHANNELS;
    const stored = valueOr(adcStreamSchema.shape.channels, node.channels, fallback);
    boxes.each((index, box) => void $(box).prop('checked', stored.includes(index + 1)));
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
    return () => ({ channels: CHANNELS.filter((channel) => boxes.eq(channel - 1).prop('checked')) });
  },
});
