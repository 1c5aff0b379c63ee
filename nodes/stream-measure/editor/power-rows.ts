import { MAX_POWER_PAIRS } from '../../../src/measure/meters/power/descriptor';
import type { PowerPair } from '../../../src/measure/meters/power/meter';

/** One row for each pair of channels, and a button for more. Returns a reader. */
export function powerRows(container: JQuery, pairs: PowerPair[]): () => PowerPair[] {
  const button = (text: string): JQuery =>
    $('<button>', { type: 'button', class: 'red-ui-button' }).text(text);
  const add = button('Add a voltage and a current').appendTo(container);
  const rows = (): JQuery => container.children('div');
  const changed = (): void => void add.toggle(rows().length < MAX_POWER_PAIRS).trigger('change');

  function addRow(pair: PowerPair): void {
    const row = $('<div>').css('margin-bottom', 6).insertBefore(add);
    for (const role of ['voltage', 'current'] as const) {
      const select = $('<select>', { 'aria-label': `Power ${role}` }).css({ width: 116, marginRight: 6 });
      for (const channel of [1, 2, 3, 4])
        $('<option>', { value: channel }).text(`CH${channel} ${role}`).appendTo(select);
      row.append(select.val(pair[role]));
    }
    button('Remove')
      .appendTo(row)
      .on('click', () => {
        row.remove();
        changed();
      });
    changed();
  }

  pairs.forEach(addRow);
  add.on('click', () =>
    addRow(rows().length === 1 ? { voltage: 3, current: 4 } : { voltage: 1, current: 2 }),
  );
  return () =>
    rows()
      .toArray()
      .map((row) => {
        const [voltage, current] = [...row.querySelectorAll('select')].map(({ value }) => Number(value));
        return { voltage, current };
      });
}
