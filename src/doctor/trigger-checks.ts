// Checks on captures that the hardware triggers.
import { maxAdcSamples } from '../driver/layout';
import { channelSamples } from '../block/block';
import { showClockRate } from '../settings/clock-rate';
import type { Check } from './examination';
import { rampError } from './ramp';
import { fail, pass } from './report';
import { observeAdc } from './stream-checks';

const TRIES = 3;

export const triggerPosition: Check = async (examination) => {
  const { session } = examination;
  // The ramp crosses 0 whatever the volts scale is.
  examination.own(session.trigger({ source: 'ch1', level: 0, pre: 100, post: 100 }));
  const seen = observeAdc(examination, { mode: 'triggered', testPattern: true, decimation: 15 });
  await seen.untilBlocks(TRIES);
  const offsets = seen.blocks.map((block) => {
    const samples = channelSamples(block, 0);
    return samples.findIndex((sample, i) => sample >= 0 && samples[i - 1] < 0) - 100;
  });
  if (offsets.every((offset) => offset === 0))
    return pass('The trigger marks the very sample that crossed the level');
  return fail('trigger-position', `The crossing lay ${offsets.join(', ')} samples from the mark`);
};

export const fullRate: Check = async (examination) => {
  const { session, info } = examination;
  const rate = showClockRate(info.clockRate, 'S/s');
  // Long enough to run across buffers.
  const samples = maxAdcSamples(info.regionBytes, 16) / 2;
  const trigger = examination.own(session.trigger({ source: 'manual', pre: 0, post: samples, armed: false }));
  const seen = observeAdc(examination, { mode: 'triggered', testPattern: true, decimation: 1 });
  await seen.stream.start();
  for (let tries = 1; tries <= TRIES && seen.blocks.length === 0; tries++) {
    await trigger.force();
    await seen.until(() => seen.blocks.length + trigger.dropped >= tries);
  }
  if (seen.blocks.length === 0) {
    return fail(
      'memory-bandwidth',
      `${TRIES} captures at ${rate} all lost samples. Use a shorter window or a decimation of 2 or more`,
    );
  }
  const error = rampError(seen.blocks, info.clockRate);
  return error
    ? fail('memory-bandwidth', error)
    : pass(`${samples} samples of four channels at ${rate}, none lost`);
};
