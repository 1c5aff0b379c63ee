// What can be read without streaming.
import { DEFAULT_REGION_BYTES } from '../driver/layout';
import { readRevision, readZone } from '../files/eeprom';
import { toError } from '../settings/errors';
import type { Check } from './examination';
import { pass, warn } from './report';

export const revision: Check = ({ info, facts, session }) => {
  const name = readRevision(info.eeprom);
  facts.revision = name ?? 'unknown';
  if (name === undefined)
    return warn('revision', 'The EEPROM names no board, so this may not be a 4-Input one');
  if (!/v1\.[02]$/.test(name)) return pass(name);
  return warn(
    'full-scale',
    `Red Pitaya's software disagrees on whether this revision's full scale is doubled. Apply a known voltage; ` +
      `if it reads half or double, change the session's full scale (now × ${session.settings.fullScaleFactor})`,
  );
};

export const memory: Check = ({ info: { regionBytes, regionAddress }, facts }) => {
  facts.memory = `${regionBytes / 2 ** 20} MiB at 0x${regionAddress.toString(16)}`;
  if (regionBytes >= DEFAULT_REGION_BYTES) return pass(facts.memory);
  return warn('small-region', `${facts.memory} bridges only short pauses of the flow; 32 MiB is usual`);
};

export const calibration: Check = ({ info, facts, session }) => {
  const problems = (['eeprom', 'factory'] as const).flatMap((zone) => {
    const label = zone === 'eeprom' ? 'userCalibration' : 'factoryCalibration';
    try {
      const { format, calibration } = readZone(info.eeprom, zone, session.settings.ranges);
      const values = calibration.channels.map(({ gain, offset }) => `${gain.toFixed(4)}/${offset}`);
      facts[label] = `format ${format}, gain/offset ${values.join(' ')}`;
      return [];
    } catch (error) {
      facts[label] = 'unusable';
      return [`The ${zone === 'eeprom' ? 'user' : zone} zone is unusable: ${toError(error).message}`];
    }
  });
  return problems.length > 0 ? warn('eeprom', problems.join('. ')) : pass('Both EEPROM zones are plausible');
};
