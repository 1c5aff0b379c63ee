// Checks on the continuous ADC stream.
import type { AdcStreamSettings } from '../settings/adc-stream';
import { offers } from '../settings/backends';
import type { Unchecked } from '../settings/parse';
import { channelSamples, timeAtEnd, type SampleBlock } from '../block/block';
import { perChannel } from '../signal/conditioning';
import { summarize, type Values } from '../signal/kernels';
import { withPrefix } from '../signal/units';
import { Observer, type Check, type Examination } from './examination';
import { rampError } from './ramp';
import { fail, pass, skip, warn } from './report';

/** An odd decimation, so that the ramp shows a miscount of any size up to 65535. One block is 10 ms. */
const RAMP = { testPattern: true, decimation: 125, blockSamples: 9984 };
const TEST_OFFSET = 8192;
const RATE_LADDER = [1250, 125, 64, 32, 16, 12, 8];
const HEALTHY_DECIMATION = 125;
const RATE_SECONDS = 2;
/** The ring can hide a slow consumer for a while, but not that blocks arrive later and later. */
const MAX_LAG_GROWTH_MS = 50;

export function observeAdc(
  examination: Examination,
  settings: Unchecked<AdcStreamSettings>,
): Observer<SampleBlock> {
  return new Observer(examination.own(examination.session.adcStream(settings, 'the doctor')));
}

export const continuity: Check = async (examination) => {
  const ramp = observeAdc(examination, RAMP);
  await ramp.untilBlocks(50);
  const error = ramp.blocks
    .map((block, i, all) =>
      rampError(
        i > 0 && block.stream.lostBefore === 0 ? [all[i - 1], block] : [block],
        examination.info.clockRate,
      ),
    )
    .find(Boolean);
  return error
    ? fail('ramp', error)
    : pass('The ramp is unbroken on all four channels, to the last byte of each buffer');
};

export const interrupts: Check = async (examination) => {
  const ramp = observeAdc(examination, RAMP);
  await ramp.untilBlocks(30);
  const health = ramp.stream.status().interrupts;
  if (health === 'ok') return pass('Full buffers raise interrupts');
  return fail(
    `interrupts-${health}`,
    `Interrupts are ${health}. Streaming works by polling, but later and at more cost`,
  );
};

export const lossCounts: Check = async (examination) => {
  const ramp = observeAdc(examination, RAMP);
  await ramp.untilBlocks(3);
  await examination.session.stall(100);
  await ramp.untilBlocks(ramp.blocks.length + 6);
  const gaps = ramp.events.filter((event) => event.event === 'gap');
  const lost = gaps.reduce((sum, { hardware }) => sum + hardware, 0);
  if (gaps.some(({ inexact }) => inexact))
    return fail('loss-counter-limit', 'A loss counter was at its limit after 0.1 s');
  const tolerance = gaps.reduce((sum, gap) => sum + (gap.tolerance ?? 0), 0);
  const error = rampError(ramp.blocks, examination.info.clockRate, tolerance);
  if (error || lost === 0)
    return fail('loss-count', `A provoked gap was miscounted. ${error ?? 'No loss was reported'}`);
  return pass(
    `A provoked gap of ${lost} samples was counted ${tolerance > 0 ? `to within ${tolerance}` : 'exactly'}`,
  );
};

export const offsetSign: Check = async (examination) => {
  const { session, info, facts } = examination;
  examination.own(session.equalizer({ source: 'bypass' }));
  const calibrator = examination.own(session.calibrator({ source: 'none' }));
  const levelsWith = async (offset: number): Promise<number[]> => {
    await calibrator.set(perChannel(() => ({ offset })));
    const seen = observeAdc(examination, { decimation: 1250, averaging: true, blockSamples: 10000 });
    await seen.untilBlocks(1);
    await seen.stream.close();
    const [block] = seen.blocks;
    return perChannel((i) => summarize(channelSamples(block, i) as Values).sum / block.stream.samples);
  };
  const [raised, lowered] = [await levelsWith(TEST_OFFSET), await levelsWith(-TEST_OFFSET)];
  const shift = raised.reduce((sum, level, i) => sum + level - lowered[i], 0) / 4;
  if (Math.abs(shift) < TEST_OFFSET / 2)
    return warn('offset-unknown', 'An offset had no clear effect. Disconnect the inputs and try again');
  const { offsetSign: setting } = session.settings;
  const assumedAdded = setting === 'auto' ? info.gateware === '2.07' : setting === 'added';
  facts.offsetRegister = assumedAdded === shift > 0 ? 'added' : 'subtracted';
  if (shift > 0) return pass(`The offset register is ${facts.offsetRegister}, as the driver assumes`);
  return fail(
    'offset-sign',
    `The offset register is ${facts.offsetRegister}. Set the session's offset sign to "${facts.offsetRegister}"`,
  );
};

export const tickUnit: Check = async (examination) => {
  if (examination.info.gateware === '2.07') return skip('This gateware has no timestamp counter');
  await observeAdc(examination, RAMP).untilBlocks(5);
  const ticks = (await examination.session.ticksPerClock()) ?? 0;
  examination.facts.ticksPerClock = Number(ticks.toPrecision(4));
  if (Math.abs(ticks - 1) < 0.01)
    return pass(
      `A tick is ${withPrefix(1 / examination.info.clockRate, 's')}, and the buffers' timestamps agree with the sample count`,
    );
  return fail('tick-unit', `The buffers' timestamps advance ${ticks.toPrecision(4)} ticks a clock, not 1`);
};

async function sustains(examination: Examination, decimation: number): Promise<boolean> {
  const seen = observeAdc(examination, {
    decimation,
    testPattern: offers(examination.session.settings.backend, 'ramp'),
  });
  const lags: number[] = [];
  let seconds = 0;
  await seen.until(() => {
    for (const { stream } of seen.blocks.splice(0)) {
      seconds += stream.samples / stream.sampleRate;
      lags.push(Date.now() - timeAtEnd(stream));
    }
    return seconds >= RATE_SECONDS || seen.stream.status().lost > 0;
  });
  const { lost } = seen.stream.status();
  await seen.stream.close();
  return lost === 0 && Math.min(...lags.slice(-5)) - Math.min(...lags) < MAX_LAG_GROWTH_MS;
}

export const losslessRate: Check = async (examination) => {
  const { clockRate, inputs } = examination.info;
  let best = 0;
  for (const decimation of RATE_LADDER) {
    examination.progress(`lossless-rate: trying ${inputs} × ${withPrefix(clockRate / decimation, 'S/s')}`);
    if (!(await sustains(examination, decimation))) break;
    best = clockRate / decimation;
  }
  examination.facts.losslessRate = best;
  const found = `${inputs} × ${withPrefix(best, 'S/s')} (decimation ${Math.round(clockRate / best)}, ${withPrefix(2 * inputs * best, 'B/s')}) for ${RATE_SECONDS} s`;
  if (best >= clockRate / HEALTHY_DECIMATION) return pass(`The highest rate without loss: ${found}`);
  return warn(
    'slow',
    `${best > 0 ? `Only ${found} ran` : 'No rate ran'} without loss. Is another program busy?`,
  );
};
