import type { PatternCondition } from '../../../src/signal/pattern-trigger';
import { pinBit, PINS } from '../../../src/signal/pins';
import { cellInput } from '../../shared/editor/channel-table';

/** Each choice for a line, with the sets that it puts the line in. */
const CHOICES = new Map<string, (keyof PatternCondition)[]>([
  ['–', []],
  ['0', ['mask']],
  ['1', ['mask', 'value']],
  ['↑', ['rising']],
  ['↓', ['falling']],
  ['↕', ['rising', 'falling']],
]);

/** One drop-down list a line. Returns a reader for the condition. */
export function patternTable(table: JQuery, stored: PatternCondition): () => PatternCondition {
  const options = [...CHOICES.keys()];
  const selects = PINS.map((pin) => {
    const fits = (name: string): boolean =>
      (CHOICES.get(name) ?? []).every((set) => stored[set] & pinBit(pin));
    return cellInput({ key: pin, options }, options.findLast(fits), pin);
  });
  const numbers = [0, 1, 2, 3, 4, 5, 6, 7];
  const row = (title: string, first: number): JQuery =>
    $('<tr>').append(
      $('<td>').text(title),
      numbers.map((n) => $('<td>').append(selects[first + n])),
    );
  const headings = ['DIO', ...numbers].map((text) => $('<th>').text(text));
  table.append($('<tr>').append(headings), row('P', 0), row('N', 8));

  return () => {
    const condition = { mask: 0, value: 0, rising: 0, falling: 0 };
    selects.forEach((select, bit) =>
      CHOICES.get(String(select.val()))?.forEach((set) => (condition[set] |= 1 << bit)),
    );
    return condition;
  };
}
