import { CHANNELS, perChannel } from '../signal/conditioning';
import { channelField } from './channels';
import { SettingError, show } from './errors';
import { isBlank, isRecord, type Field } from './fields';
import { checkChannelExists } from './input-count';
import { checkNames, parse } from './parse';
import { notice } from './passed-over';

type Values = Record<string, unknown> | undefined;

/** What `get` adds to the values, so that its output can be edited and sent back. */
const REPORT_NAMES = ['revision', 'bypassed', 'corners', 'overBoard'];

function readValues(values: unknown, names: readonly string[], label: string): Values {
  if (isBlank(values)) return undefined;
  if (!isRecord(values)) throw new SettingError(label, values, `an object with any of ${names.join(', ')}`);
  checkNames(values, names);
  return values;
}

/** The payload of `set`: all channels, one `channel`, or only a `source`. Values make the source manual. */
export function readChannelChanges<Source extends string>(
  payload: unknown,
  sourceField: Field<Source>,
  names: readonly string[],
  inputCount = CHANNELS.length,
): { source: Source | 'manual'; channels: Values[] } {
  const changes = Array.isArray(payload) ? { channels: payload } : payload;
  if (!isRecord(changes) || [changes.channels, changes.channel, changes.source].every(isBlank)) {
    throw new SettingError(
      'payload',
      payload,
      `{channels: [four]}, {channel, ${names.join(', ')}} or {source}`,
    );
  }
  const { channel, channels, source, ...values } = changes;
  if (channel !== undefined) {
    if (!isBlank(channels)) throw new SettingError('channels', channels, 'left out when channel is given');
    if (!isBlank(source) && source !== 'manual' && Object.keys(values).length > 0)
      notice(`source ${show(source)} is passed over, since values make the source manual`);
    else if (!isBlank(source) && parse(sourceField, source, 'source') !== 'manual')
      throw new SettingError('source', source, 'manual when channel is given: a source holds for all four');
    const index = parse(channelField, channel, 'channel') - 1;
    checkChannelExists(index + 1, inputCount);
    return {
      source: 'manual',
      channels: perChannel((i) => (i === index ? readValues(values, names, 'payload') : undefined)),
    };
  }
  checkNames(changes, ['channels', 'source', ...REPORT_NAMES]);
  if (channels === undefined) return { source: parse(sourceField, source, 'source'), channels: [] };
  if (!Array.isArray(channels) || ![inputCount, CHANNELS.length].includes(channels.length))
    throw new SettingError('channels', channels, `a list of ${inputCount}`);
  return { source: 'manual', channels: perChannel((i) => readValues(channels[i], names, `channels[${i}]`)) };
}
