import { gpioOutputSchema } from '../../src/settings/gpio';
import { parse } from '../../src/settings/parse';
import { pinMask } from '../../src/signal/pins';
import { pinPicker } from '../shared/editor/header';
import { registerEditor } from '../shared/editor/register';
import { liveTip, valueOr } from '../shared/editor/values';

registerEditor('gpio-stream-out', {
  schema: gpioOutputSchema,
  session: true,
  outputLabels: ['events'],
  needs: () => ['gpio'],
  initial: { pins: [] },
  prepare(node, values) {
    const { pins, idle } = gpioOutputSchema.shape;
    const picked = pinPicker(pinMask(valueOr(pins, node.pins, [])), valueOr(idle, node.idle, 0));
    liveTip($('#rp-outputs'), values, () => {
      const settings = parse(gpioOutputSchema, values());
      const from = settings.autostart ? 'the moment of deploying' : 'the first pattern on';
      return { text: `${settings.pins.join(', ')}: driven from ${from}. 3.3 V, 8 mA, not 5 V tolerant.` };
    });
    return () => ({ pins: picked().chosen, idle: picked().marked });
  },
});
