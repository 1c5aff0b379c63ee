// The session's ADC streams share one decimator. This decides how it runs.
import type { AdcSpec } from '../../driver/protocol';
import { ownDecimation, type AdcStreamSettings } from '../../settings/adc-stream';
import { offers, type BackendName } from '../../settings/backends';
import { canAverage, canServe, MIN_SEARCHED_DECIMATION } from '../../signal/decimation';
import type { AdcPeer } from '../ownership/shared-board';

export type Decimator = Pick<AdcSpec['hardware'], 'decimation' | 'averaging'>;

/** An averaged ramp would no longer prove continuity where it wraps. */
const decimatorSetBy = ({ decimation, averaging, testPattern }: AdcStreamSettings): Decimator => ({
  decimation,
  averaging: averaging && !testPattern,
});

/**
 * A stream with a decimation sets it. One with a rate follows such a stream; or else leaves the hardware as it runs,
 * if that is fast enough; or else allows for the streams that are about to start, so that none must begin anew.
 * `running` is how the hardware runs for the stream itself.
 */
export function decimatorFor(
  settings: AdcStreamSettings,
  others: AdcPeer[],
  { backend, clockRate }: { backend: BackendName; clockRate: number },
  running?: Decimator,
): Decimator {
  if (settings.sampleRate === undefined) return decimatorSetBy(settings);
  const engaged = [settings, ...others.filter((peer) => peer.engaged).map((peer) => peer.settings)];
  const setter = engaged.find(({ sampleRate }) => sampleRate === undefined);
  if (setter) return decimatorSetBy(setter);

  const decimationOf = (stream: AdcStreamSettings): number => ownDecimation(stream, clockRate);
  const needed = Math.min(...engaged.map(decimationOf));
  const present = running ?? others.find((peer) => peer.hardware)?.hardware;
  if (present && present.decimation <= needed)
    return { decimation: present.decimation, averaging: present.averaging };

  const expected = others
    .map((peer) => peer.settings)
    .filter((other) => other.autostart && decimationOf(other) >= MIN_SEARCHED_DECIMATION);
  const expectedSetter = expected.find(
    (other) =>
      other.sampleRate === undefined &&
      engaged.every(({ sampleRate = 0 }) => canServe(other.decimation, sampleRate, clockRate)),
  );
  if (expectedSetter) return decimatorSetBy(expectedSetter);
  const decimation = Math.min(
    needed,
    ...expected.filter(({ sampleRate }) => sampleRate !== undefined).map(decimationOf),
  );
  return { decimation, averaging: offers(backend, 'averaging') && decimation > 1 && canAverage(decimation) };
}
