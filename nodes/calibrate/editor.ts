import { calibrateSchema } from '../../src/settings/calibration';
import { parse } from '../../src/settings/parse';
import { channelTable, storedRows } from '../shared/editor/channel-table';
import { registerEditor } from '../shared/editor/register';
import { inputValue, liveTip, onFormChange, valueOr } from '../shared/editor/values';

const COLUMNS = [
  { key: 'offset', title: 'Offset, in 16-bit counts', placeholder: '0' },
  { key: 'gain', title: 'Gain', placeholder: '1' },
];

const TIP =
  'The zero and reference actions measure better values. They are kept across restarts, and apply ' +
  'instead of these settings until you change the settings or send reset.';

registerEditor('calibrate', {
  schema: calibrateSchema,
  session: true,
  outputLabels: ['values as applied'],
  prepare(node) {
    const table = $('#rp-values');
    const rows = channelTable(
      table,
      COLUMNS,
      storedRows(node.channels, valueOr(calibrateSchema.shape.channels, node.channels, [])),
    );
    const read = (): Record<string, unknown> => ({ channels: rows() });
    onFormChange(table, () => table.toggle(inputValue('source') === 'manual'));
    liveTip($('#rp-calibration'), read, () => {
      parse(calibrateSchema, read());
      return { text: TIP };
    });
    return read;
  },
});
