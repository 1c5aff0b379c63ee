import { playSchema } from '../../src/settings/play';
import { channelTable, storedRows } from '../shared/editor/channel-table';
import { registerEditor } from '../shared/editor/register';

const INPUT_COLUMNS = [
  { key: 'name', title: 'Name' },
  { key: 'unit', title: 'Unit', placeholder: 'V' },
  { key: 'scale', title: 'Scale', placeholder: '1' },
  { key: 'offset', title: 'Offset', placeholder: '0' },
];

registerEditor('stream-play', {
  schema: playSchema,
  outputLabels: ['blocks', 'events'],
  initial: { sensors: [] },
  prepare: (node) => {
    const rows = channelTable($('#rp-play-sensors'), INPUT_COLUMNS, storedRows(node.sensors, []));
    return () => ({ sensors: rows() });
  },
});
