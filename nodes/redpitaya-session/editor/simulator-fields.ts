import { readPin } from '../../../src/settings/pins';
import { SHAPES, stimulusSchema } from '../../../src/settings/simulator';
import { PINS } from '../../../src/signal/pins';
import { cellInput, channelTable, readCells, storedRows, type Row } from '../../shared/editor/channel-table';
import type { EditorNode } from '../../shared/editor/register';

const SIGNAL_COLUMNS = [
  { key: 'shape', title: 'Shape', options: SHAPES },
  { key: 'frequency', title: 'Hz', placeholder: '1000' },
  { key: 'amplitude', title: 'Peak V' },
  { key: 'offset', title: 'Offset V', placeholder: '0' },
  { key: 'noise', title: 'Noise V', placeholder: '0' },
  { key: 'duty', title: 'Duty' },
  { key: 'phase', title: 'Phase °', placeholder: '0' },
];

/** Returns a reader for the signals at the ADC's and the GPIO's inputs. */
export function simulatorFields(node: EditorNode): () => { signals: Row[]; pinSignals: Row[] } {
  const { signals, pinSignals } = stimulusSchema.shape;
  const stored = storedRows(signals, node.signals);
  const rows = channelTable($('#rp-signals'), SIGNAL_COLUMNS, stored);

  const list = $('#rp-pin-signals');
  list.editableList<Row>({
    removable: true,
    removeItem: () => list.trigger('change'),
    addItem(item, _index, { pin, frequency, duty }) {
      const pinInput = cellInput({ key: 'pin', options: PINS }, readPin(pin) ?? pin, 'Pin');
      const frequencyInput = cellInput({ key: 'frequency', placeholder: '1000' }, frequency, 'Frequency');
      const dutyInput = cellInput({ key: 'duty', placeholder: '0.5' }, duty, 'Duty');
      $('<div>', { class: 'rp-pin-signal', 'data-row': '' })
        .append(pinInput, frequencyInput, 'Hz, duty', dutyInput)
        .appendTo(item);
    },
  });
  for (const row of storedRows(pinSignals, node.pinSignals)) list.editableList('addItem', row);

  return () => ({
    // The form has no room for lists of codes or harmonics, so imported ones are kept as they are.
    signals: rows().map((row, i) => {
      const { codes, harmonics } = stored[i] ?? {};
      return { ...row, ...(codes !== undefined && { codes }), ...(harmonics !== undefined && { harmonics }) };
    }),
    pinSignals: list
      .find('.rp-pin-signal')
      .toArray()
      .map((item) => readCells($(item))),
  });
}
