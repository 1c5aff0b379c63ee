import { showClockRate } from '../../src/settings/clock-rate';
import {
  checkGpioFormat,
  gpioInputSchema,
  needsRunLength,
  type GpioInputSettings,
} from '../../src/settings/gpio';
import { MAX_BLOCK_SAMPLES } from '../../src/settings/limits';
import { parse } from '../../src/settings/parse';
import { defaultBlockSamples } from '../../src/settings/stream';
import { pinMask } from '../../src/signal/pins';
import { withPrefix } from '../../src/signal/units';
import { pinPicker } from '../shared/editor/header';
import { rateTip } from '../shared/editor/rate';
import { registerEditor } from '../shared/editor/register';
import { sessionClockRate } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange, valueOr, type Tip } from '../shared/editor/values';

function describe(settings: GpioInputSettings, clockRate: number): Tip {
  const sampleRate = clockRate / settings.decimation;
  const sendsAll = settings.format === 'samples' && settings.mode === 'continuous';
  const coded = needsRunLength(pinMask(settings.pins), settings.decimation, false);
  checkGpioFormat(settings);
  if (coded && !sendsAll)
    return {
      text: `${withPrefix(sampleRate, 'S/s')} · run-length coded, so the load depends on how busy the lines are`,
    };
  const messages = sampleRate / (settings.blockSamples ?? defaultBlockSamples(sampleRate, MAX_BLOCK_SAMPLES));
  const advice = 'Raise the decimation, or take edges or captures of P lines only.';
  return rateTip(sampleRate, sampleRate * (coded ? 2 : 4), sendsAll ? messages : undefined, advice);
}

registerEditor('gpio-stream-in', {
  schema: gpioInputSchema,
  session: true,
  outputLabels: ['blocks', 'events'],
  needs: () => ['gpio'],
  check: (node) => checkGpioFormat(parse(gpioInputSchema, node)),
  prepare(node, values) {
    const { pins, invert } = gpioInputSchema.shape;
    const picked = pinPicker(pinMask(valueOr(pins, node.pins, [])), valueOr(invert, node.invert, 0));
    liveTip($('#rp-rate'), values, () =>
      describe(parse(gpioInputSchema, values()), sessionClockRate(values())),
    );
    onFormChange($('#rp-rate'), () => {
      $('#rp-full-rate').text(showClockRate(sessionClockRate(values()), 'S/s'));
      $('.rp-edges').toggle(inputValue('format') === 'edges');
      $('.rp-samples').toggle(inputValue('format') === 'samples' && inputValue('mode') === 'continuous');
    });
    return () => ({ pins: picked().chosen, invert: picked().marked });
  },
});
