import type { FitResult } from '../../src/session/corrections/equalizer';
import {
  coefficientsFieldAt,
  CORNER_NAMES,
  equalizerSchema,
  equalizerSchemaAt,
} from '../../src/settings/equalizer';
import { parse } from '../../src/settings/parse';
import { dcGain, isFlat, toCorners, type Coefficients } from '../../src/signal/equalizer';
import { withPrefix } from '../../src/signal/units';
import { channelTable, storedRows, type Column } from '../shared/editor/channel-table';
import { measureButtons, type MeasureButtons } from '../shared/editor/measure-buttons';
import { registerEditor } from '../shared/editor/register';
import { sessionClockRate } from '../shared/editor/session-settings';
import { inputValue, liveTip, onFormChange, valueOr, type Tip } from '../shared/editor/values';
import { responsePlots } from './editor/plots';

const COLUMNS: Record<string, Column[]> = {
  registers: [
    { key: 'aa', title: 'AA', placeholder: '0' },
    { key: 'bb', title: 'BB', placeholder: '0' },
    { key: 'kk', title: 'KK', placeholder: '0xFFFFFF' },
    { key: 'pp', title: 'PP', placeholder: '0' },
  ],
  corners: [
    { key: 'zero', title: 'Zero, Hz', placeholder: '0' },
    { key: 'pole1', title: 'Slow pole, Hz', placeholder: '0' },
    { key: 'pole2', title: 'Fast pole, Hz', placeholder: 'none' },
    { key: 'gain', title: 'Gain at DC', placeholder: '1' },
  ],
};

const OTHER_SOURCES: Record<string, string> = {
  bypass: 'The signal passes unfiltered.',
  eeprom: 'The coefficients are read from the board. The response action returns their curves.',
};

function rewritten(row: object, notation: string, clockRate: number): object {
  const coefficients = valueOr(coefficientsFieldAt(clockRate), row, undefined);
  if (!coefficients || isFlat(coefficients)) return {};
  const values = notation === 'corners' ? toCorners(coefficients, clockRate) : coefficients;
  const entries = Object.entries(values) as [string, number | null][];
  const write = (value: number): string | number =>
    notation === 'corners' ? Number(value.toPrecision(8)) : `0x${value.toString(16).toUpperCase()}`;
  return Object.fromEntries(entries.map(([key, value]) => [key, value === null ? '' : write(value)]));
}

function describe(channels: Coefficients[]): Tip {
  // The filter's inner stage has one bit of headroom.
  const wraps = channels.some((filter) => dcGain({ ...filter, kk: 2 ** 24 }) > 2);
  return {
    text: `Gain at DC: ${channels.map((filter) => dcGain(filter).toFixed(4)).join(', ')}`,
    warning: wraps
      ? 'Before KK the gain is above 2, so a large signal wraps around inside the filter.'
      : undefined,
  };
}

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

const BUTTONS: MeasureButtons<{ fit: FitResult[] }> = {
  actions: { fit: { doing: 'Taking a capture, and fitting it…' } },
  rowsOf: ({ fit }) => [
    ['', 'Overshoot removed', 'Its time constant', 'Not explained'],
    ...fit.map((result) => [
      `CH${result.channel}`,
      ...('skipped' in result
        ? [`Left as it was: it ${result.skipped}`]
        : [percent(result.tail), withPrefix(result.timeConstant, 's', 3), percent(result.residual)]),
    ]),
  ],
};

registerEditor('equalizer', {
  schema: equalizerSchema,
  schemaFor: (values) => equalizerSchemaAt(sessionClockRate(values)),
  session: true,
  needs: () => ['equalizer'],
  outputLabels: ['values as applied'],
  prepare(node, values) {
    const clockRate = (): number => sessionClockRate(values());
    const [table, notation] = [$('#rp-values'), $('#rp-notation')];
    const stored = storedRows(equalizerSchemaAt(clockRate()).shape.channels, node.channels);
    const isCorners = (row: object): boolean => CORNER_NAMES.some((name) => Object.hasOwn(row ?? {}, name));
    const first = stored.some(isCorners) ? 'corners' : 'registers';
    const sameNotation = stored.map((row) =>
      isCorners(row) === (first === 'corners') ? row : rewritten(row, first, clockRate()),
    );
    let rows = channelTable(table, COLUMNS[first], sameNotation);
    notation.val(first).on('input', () => {
      const chosen = String(notation.val());
      // A row with a mistake cannot be converted, and must not be lost.
      if (rows().some((row) => !valueOr(coefficientsFieldAt(clockRate()), row, undefined)))
        return void notation.val(chosen === 'corners' ? 'registers' : 'corners');
      const converted = rows().map((row) => rewritten(row, chosen, clockRate()));
      rows = channelTable(table, COLUMNS[chosen], converted);
    });
    const read = (): Record<string, unknown> => ({ channels: rows() });

    const plot = responsePlots($('#rp-plots'));
    onFormChange(table, () => $('#rp-manual, #rp-plots').toggle(inputValue('source') === 'manual'));
    liveTip($('#rp-filter'), read, () => {
      const { channels } = parse(equalizerSchemaAt(clockRate()), read());
      plot(channels, clockRate());
      return inputValue('source') === 'manual'
        ? describe(channels)
        : { text: OTHER_SOURCES[inputValue('source')] ?? OTHER_SOURCES.eeprom };
    });
    measureButtons(node, read, BUTTONS);
    return read;
  },
});
