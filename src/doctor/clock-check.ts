// Whether the board's clock runs at the rate that the session goes by.
import { endOfBlock } from '../block/block';
import { offers } from '../settings/backends';
import { showClockRate } from '../settings/clock-rate';
import { withPrefix } from '../signal/units';
import { rateOfArrivals, type Arrival, type MeasuredRate } from './arrival-rate';
import type { Check, Examination } from './examination';
import { fail, pass, skip } from './report';
import { observeAdc } from './stream-checks';

/** So light that no backlog grows, which would look like a slow clock. */
const PROBE = { channels: [1], decimation: 4096, blockSamples: 1024 };
const SECONDS = { least: 3, most: 15 };
const TOLERANCE = 0.005;
const UNEVEN = 'Samples came too unevenly to time the clock. Is this computer or the network busy?';

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;

/** Goes on until the clock is clearly right or clearly wrong. Timestamps cannot tell: they follow this computer. */
async function measureClock(examination: Examination): Promise<MeasuredRate | undefined> {
  const seen = observeAdc(examination, PROBE);
  let arrivals: Arrival[] = [];
  let measured: MeasuredRate | undefined;
  let run: number | undefined;
  let began: number | undefined;
  await seen.until(() => {
    const seconds = performance.now() / 1000;
    const stream = seen.blocks.splice(0).at(-1)?.stream;
    if (!stream) return false;
    began ??= seconds;
    // A new run counts anew, and a simulator that is behind gives up time.
    if (stream.run !== run || seen.stream.status().speed < 1) arrivals = [];
    run = stream.run;
    arrivals.push({ seconds, samples: endOfBlock(stream) * PROBE.decimation });
    measured = seconds - arrivals[0].seconds >= SECONDS.least ? rateOfArrivals(arrivals) : undefined;
    const isClear =
      measured !== undefined &&
      Math.abs(deviation(measured, examination) - TOLERANCE) > measured.uncertainty &&
      measured.uncertainty < TOLERANCE;
    return isClear || seconds - began >= SECONDS.most;
  });
  return measured;
}

const deviation = ({ rate }: MeasuredRate, { info }: Examination): number =>
  Math.abs(rate / info.clockRate - 1);

export const clockRate: Check = async (examination) => {
  const { session, info, facts } = examination;
  const measured = await measureClock(examination);
  if (!measured) return skip(UNEVEN);
  const off = deviation(measured, examination);
  const isWrong = off > TOLERANCE + measured.uncertainty;
  if (!isWrong && measured.uncertainty >= TOLERANCE) return skip(UNEVEN);
  facts.measuredClockRate = Number(measured.rate.toPrecision(4));
  const found = `The clock runs at about ${withPrefix(measured.rate, 'Hz')}`;
  const expected = showClockRate(info.clockRate);
  if (!isWrong) return pass(`${found}, which agrees with the session's ${expected}`);
  const cure = offers(session.settings.backend, 'clockSetting')
    ? "Set the session's clock rate to the exact rate of the board's clock"
    : "Enter the exact rate of the clock on the board's home page, and start its streaming server again";
  return fail(
    'clock-rate',
    `${found}, not ${expected}, so frequencies and times are ${percent(off)} off. ${cure}`,
  );
};
