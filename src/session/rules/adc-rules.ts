// Which ADC settings can be served, alone and together.
import { maxAdcSamples } from '../../driver/layout';
import type { AdcStreamSettings } from '../../settings/adc-stream';
import { SettingError } from '../../settings/errors';
import { triggerChannel, type TriggerSettings } from '../../settings/trigger';
import { MIN_SEARCHED_DECIMATION } from '../../signal/decimation';
import type { Named } from '../ownership/shared-board';

const SHARED = ['decimation', 'averaging', 'resolution', 'testPattern'] as const;

export function usesHardwareTrigger(
  { mode, decimation }: AdcStreamSettings,
  trigger?: TriggerSettings,
): boolean {
  return mode === 'triggered' && (decimation < MIN_SEARCHED_DECIMATION || trigger?.source === 'external');
}

export function checkWindow({ pre, post }: TriggerSettings, limit: number, reason: string): void {
  if (pre + post > limit)
    throw new SettingError('pre + post', pre + post, `at most ${limit} samples, ${reason}`);
}

export function checkAdcFits(
  settings: AdcStreamSettings,
  trigger: TriggerSettings | undefined,
  regionBytes: number,
): void {
  const limit = maxAdcSamples(regionBytes, settings.resolution);
  const reason = `the most that fits a reserved region of ${regionBytes} bytes`;
  if (settings.mode === 'continuous') {
    const { blockSamples = 0 } = settings;
    if (blockSamples > limit)
      throw new SettingError('blockSamples', blockSamples, `at most ${limit}, ${reason}`);
  } else if (trigger) {
    // A fall is found in the data some time after it happened, so the ring must hold more than the window.
    const searchesBack =
      usesHardwareTrigger(settings, trigger) && trigger.edge !== 'rising' && triggerChannel(trigger);
    checkWindow(
      trigger,
      searchesBack ? limit / 2 : limit,
      searchesBack ? `${reason} with this edge at this rate` : reason,
    );
  }
}

export function checkAgree<S>(mine: S, other: Named<S>, names: readonly (keyof S & string)[]): void {
  const name = names.find((candidate) => mine[candidate] !== other.settings[candidate]);
  if (name === undefined) return;
  const allowed = `${String(other.settings[name])} while ${other.name} runs: the two share the hardware`;
  throw new SettingError(name, mine[name], allowed);
}

export function checkAdcTogether(streams: Named<AdcStreamSettings>[], trigger?: TriggerSettings): void {
  const [mine, ...others] = streams;
  for (const other of others) checkAgree(mine.settings, other, SHARED);
  const restarting = streams.find(({ settings }) => usesHardwareTrigger(settings, trigger));
  const continuous = streams.find(({ settings }) => settings.mode === 'continuous');
  if (restarting && continuous) {
    throw new Error(
      `Conflicting modes: ${restarting.name} restarts the ADC for each capture (it does below decimation ` +
        `${MIN_SEARCHED_DECIMATION}, and for the external source), so it cannot run beside the continuous ${continuous.name}`,
    );
  }
}
