import type { CalibrationReport } from '../../src/session/corrections/calibrator';
import { calibrateNeeds, calibrateSchema, readReference } from '../../src/settings/calibration';
import { parse } from '../../src/settings/parse';
import { channelTable, showExisting, storedRows } from '../shared/editor/channel-table';
import { measureButtons, type MeasureButtons } from '../shared/editor/measure-buttons';
import { registerEditor } from '../shared/editor/register';
import { sessionInputCount } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange } from '../shared/editor/values';

const COLUMNS = [
  { key: 'offset', title: 'Offset, in 16-bit counts', placeholder: '0' },
  { key: 'gain', title: 'Gain', placeholder: '1' },
];

const TIP =
  'Zero and Reference measure better values. They are kept across restarts, and apply ' +
  'instead of these settings until you change the settings or send reset.';

function referenceVolts(): { volts: number } {
  const typed = String($('#rp-reference-volts').val()).trim();
  if (!typed) throw new Error('Enter the voltage that is at the inputs');
  return { volts: readReference(typed).volts };
}

const BUTTONS: MeasureButtons<CalibrationReport> = {
  actions: {
    zero: { doing: 'Measuring the offsets…' },
    reference: { doing: 'Measuring the gains…', options: referenceVolts },
  },
  rowsOf: ({ channels }) => [
    ['', ...COLUMNS.map(({ title }) => title)],
    ...channels.map(({ offset, gain }, i) => [`CH${i + 1}`, String(offset), gain.toFixed(5)]),
  ],
};

registerEditor('calibrate', {
  schema: calibrateSchema,
  session: true,
  needs: (node) => calibrateNeeds(parse(calibrateSchema, node)),
  outputLabels: ['values as applied'],
  prepare(node, values) {
    const table = $('#rp-values');
    const rows = channelTable(table, COLUMNS, storedRows(calibrateSchema.shape.channels, node.channels));
    const read = (): Record<string, unknown> => ({ channels: rows() });
    onFormChange(table, () => {
      table.toggle(inputValue('source') === 'manual');
      for (const perChannel of [table.find('[data-row]'), $('#rp-measure-channels label')])
        showExisting(perChannel, sessionInputCount(values()));
    });
    liveTip($('#rp-calibration'), read, () => {
      parse(calibrateSchema, read());
      return { text: TIP };
    });
    measureButtons(node, read, BUTTONS);
    return read;
  },
});
