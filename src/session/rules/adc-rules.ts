// Which ADC settings can be served, alone and together.
import { maxAdcSamples, MAX_RESAMPLED_WINDOW } from '../../driver/layout';
import type { BoardInfo } from '../../driver/protocol';
import { rateOf, type AdcStreamSettings } from '../../settings/adc-stream';
import { SettingError } from '../../settings/errors';
import type { TriggerSettings } from '../../settings/trigger';
import { triggerChannel } from '../../signal/trigger-channel';
import { capturedOf, plainClock, resamplingClock, windowAt } from '../../signal/capture-window';
import { canServe, MIN_OVERSAMPLING, MIN_SEARCHED_DECIMATION } from '../../signal/decimation';
import { withPrefix } from '../../signal/units';
import type { Named } from '../ownership/shared-board';

/** A stream's settings, with the decimation that the hardware runs at for it. */
export type Served = Named<AdcStreamSettings> & { decimation: number };

export function usesHardwareTrigger(
  { settings, decimation }: Omit<Served, 'name'>,
  trigger?: TriggerSettings,
): boolean {
  return (
    settings.mode === 'triggered' && (decimation < MIN_SEARCHED_DECIMATION || trigger?.source === 'external')
  );
}

export function checkWindow(
  trigger: TriggerSettings,
  sampleRate: number,
  limit: number,
  reason: string,
): void {
  const { pre, post } = windowAt(trigger, plainClock(sampleRate));
  if (pre + post <= limit) return;
  if (typeof trigger.pre === 'number' && typeof trigger.post === 'number')
    throw new SettingError('pre + post', pre + post, `at most ${limit} samples, ${reason}`);
  const time = (samples: number): string => withPrefix(samples / sampleRate, 's');
  const allowed = `at most ${time(limit)} at ${withPrefix(sampleRate, 'S/s')}, ${reason}`;
  throw new SettingError('pre + post', time(pre + post), allowed);
}

export function checkAdcFits(
  stream: Omit<Served, 'name'>,
  trigger: TriggerSettings | undefined,
  { regionBytes, clockRate }: BoardInfo,
): void {
  const { settings, decimation } = stream;
  const { sampleRate, blockSamples = 0 } = settings;
  const limit = maxAdcSamples(regionBytes, settings.resolution);
  const reason = `the most that fits a reserved region of ${regionBytes} bytes`;
  if (settings.mode === 'continuous') {
    if (blockSamples > limit)
      throw new SettingError('blockSamples', blockSamples, `at most ${limit}, ${reason}`);
  } else if (trigger && sampleRate !== undefined && !usesHardwareTrigger(stream, trigger)) {
    checkWindow(trigger, sampleRate, MAX_RESAMPLED_WINDOW, 'the most that a stream with a sample rate keeps');
  } else if (trigger) {
    // A fall is found in the data some time after it happened, so the ring must hold more than the window.
    const searchesBack = usesHardwareTrigger(stream, trigger) && watchesFalls(trigger);
    const room = searchesBack ? limit / 2 : limit;
    const clock = sampleRate === undefined ? undefined : resamplingClock(clockRate / decimation, sampleRate);
    const captured = clock ? Math.max(0, capturedOf(room - clock.margin - 2, clock)) : room;
    checkWindow(
      trigger,
      rateOf(settings, clockRate),
      captured,
      searchesBack ? `${reason} with this edge at this rate` : reason,
    );
  }
}

const watchesFalls = (trigger: TriggerSettings): boolean =>
  trigger.edge !== 'rising' && triggerChannel(trigger) !== undefined;

export function checkAgree<S>(mine: S, other: Named<S>, names: readonly (keyof S & string)[]): void {
  const name = names.find((candidate) => mine[candidate] !== other.settings[candidate]);
  if (name === undefined) return;
  const allowed = `${String(other.settings[name])} while ${other.name} runs: the two share the hardware`;
  throw new SettingError(name, mine[name], allowed);
}

function checkRates(mine: AdcStreamSettings, other: Named<AdcStreamSettings>, clockRate: number): void {
  const theirs = other.settings;
  const beside = `while ${other.name} runs`;
  const refusal = (name: 'sampleRate' | 'decimation', allowed: string): SettingError =>
    new SettingError(name, mine[name], allowed);
  if (mine.sampleRate === undefined) {
    if (theirs.sampleRate === undefined) return checkAgree(mine, other, ['decimation', 'averaging']);
    if (!canServe(mine.decimation, theirs.sampleRate, clockRate)) {
      const most = Math.max(1, Math.floor(clockRate / theirs.sampleRate / MIN_OVERSAMPLING));
      throw refusal('decimation', `at most ${most} ${beside}. A sample rate may be any`);
    }
  } else if (theirs.sampleRate === undefined && !canServe(theirs.decimation, mine.sampleRate, clockRate)) {
    const most = withPrefix(rateOf(theirs, clockRate) / MIN_OVERSAMPLING, 'Hz');
    throw refusal(
      'sampleRate',
      `at most ${most} ${beside} at decimation ${theirs.decimation}. Give that a sample rate too`,
    );
  }
  if (mine.mode === 'triggered' && theirs.mode === 'triggered' && mine.sampleRate !== theirs.sampleRate) {
    const wanted = theirs.sampleRate ?? `blank, with decimation ${theirs.decimation},`;
    throw refusal('sampleRate', `${wanted} ${beside}: triggered streams get the same captures`);
  }
}

/** The first stream is the one that is judged. All would run at its decimation. */
export function checkAdcTogether(
  streams: Served[],
  trigger: TriggerSettings | undefined,
  clockRate: number,
): void {
  const [mine, ...others] = streams;
  for (const other of others) {
    checkRates(mine.settings, other, clockRate);
    checkAgree(mine.settings, other, ['resolution', 'testPattern']);
  }
  const restarting = streams.find(({ settings }) =>
    usesHardwareTrigger({ settings, decimation: mine.decimation }, trigger),
  );
  const continuous = streams.find(({ settings }) => settings.mode === 'continuous');
  if (restarting && continuous) {
    throw new Error(
      `Conflicting modes: ${restarting.name} restarts the ADC for each capture (it does below decimation ` +
        `${MIN_SEARCHED_DECIMATION}, and for the external source), so it cannot run beside the continuous ${continuous.name}`,
    );
  }
}
