import { playSchema } from '../../src/settings/play';
import { channelTable, SENSOR_COLUMNS } from '../shared/editor/channel-table';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-play', {
  schema: playSchema,
  outputLabels: ['blocks', 'events'],
  initial: { sensors: [] },
  prepare: (node) => {
    const stored = Array.isArray(node.sensors) ? (node.sensors as object[]) : [];
    const rows = channelTable($('#rp-play-sensors'), SENSOR_COLUMNS, stored);
    return () => ({ sensors: rows() });
  },
});
