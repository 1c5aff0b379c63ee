import { playSchema } from '../../src/settings/play';
import { channelTable, SENSOR_COLUMNS, storedRows } from '../shared/editor/channel-table';
import { registerEditor } from '../shared/editor/register';

registerEditor('stream-play', {
  schema: playSchema,
  outputLabels: ['blocks', 'events'],
  initial: { sensors: [] },
  prepare: (node) => {
    const rows = channelTable($('#rp-play-sensors'), SENSOR_COLUMNS, storedRows(node.sensors, []));
    return () => ({ sensors: rows() });
  },
});
