import { inputsField } from '../../../src/settings/inputs';
import { parse } from '../../../src/settings/parse';
import { sessionFormSchema } from '../../../src/settings/session';
import { rangeVolts } from '../../../src/signal/conditioning';
import { rangeInUnit } from '../../../src/block/inputs';
import { channelTable, SENSOR_COLUMNS, storedRows, type Row } from '../../shared/editor/channel-table';
import type { EditorNode } from '../../shared/editor/register';
import { inputCountOf } from '../../shared/editor/session-settings';
import { errorOf, type Tip } from '../../shared/editor/values';
import { PRESETS } from './presets';

const tidy = (value: string | number, digits = 10): string | number =>
  typeof value === 'number' ? Number(value.toPrecision(digits)) : value;

/** Asks the preset's questions under the table, and keeps `row` filled from the answers. */
function applyPreset(name: string, row: JQuery): void {
  const panel = $('#rp-preset').empty();
  if (!Object.hasOwn(PRESETS, name)) return;
  const preset = PRESETS[name];
  const inputs = preset.questions.map(({ label, unit, initial }) => {
    const input = $('<input>', { type: 'text', 'aria-label': label }).val(initial);
    const title = panel.is(':empty') ? `${row.attr('aria-label')}: ${label}` : label;
    $('<label>', { class: 'rp-inline' })
      .append($('<span>').text(title), input, $('<span>').text(unit))
      .appendTo(panel);
    return input;
  });
  const problem = $('<div>', { class: 'rp-error' }).appendTo(panel);
  const fill = (): void => {
    const error = errorOf(() => {
      const answers = preset.questions.map(({ field, label }, i) => parse(field, inputs[i].val(), label));
      for (const [key, value] of Object.entries(preset.sensor(...(answers as never[]))))
        row.find(`[data-key="${key}"]`).val(tidy(value));
    });
    problem.text(error?.message ?? '');
  };
  for (const input of inputs) input.on('input change', fill);
  fill();
}

/** Returns a reader for the sensors on the four inputs. */
export function inputFields(node: EditorNode): () => { inputs: Row[] } {
  const table = $('#rp-inputs');
  const rows = channelTable(table, SENSOR_COLUMNS, storedRows(inputsField, node.inputs));
  $('<th>').text('Preset').appendTo(table.find('tr').first());
  table.find('[data-row]').each((index, element) => {
    const options = ['', ...Object.keys(PRESETS)].map((name) => $('<option>').val(name).text(name));
    const select = $('<select>', { class: 'rp-preset', 'aria-label': `CH${index + 1} Preset` });
    $('<td>').append(select.append(options)).appendTo(element);
    select.on('change', () => {
      table.find('.rp-preset').not(select).val('');
      applyPreset(String(select.val()), $(element));
    });
  });
  return () => ({ inputs: rows() });
}

/** What each input reads before it clips. */
export function describeRanges(values: Record<string, unknown>): Tip {
  const settings = parse(sessionFormSchema, values);
  const ranges = rangeVolts(settings)
    .slice(0, inputCountOf(values))
    .map((volts, i) => {
      const [low, high] = rangeInUnit([-volts, volts], settings.inputs[i]).map((end) => Number(tidy(end, 4)));
      return `CH${i + 1} ${low === -high ? '±' : `${low} to `}${high} ${settings.inputs[i].unit}`;
    });
  return { text: `Value = volts × scale + offset. Ranges: ${ranges.join(' · ')}` };
}
