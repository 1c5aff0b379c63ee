import { CHANNEL_FIGURES, LINE_FIGURES, POWER_FIGURES, type FigureName } from '../../../src/settings/measure';

/** What the rest of the form has turned on. */
type Measured = Record<'harmonics' | 'bands' | 'power', boolean>;

interface FigureBoxes {
  read(): FigureName[];
  /** Hides the figures that are not measured, unless they are ticked. */
  offer(measured: Measured): void;
}

const GROUPS: [string, readonly FigureName[]][] = [
  ['Channels', CHANNEL_FIGURES],
  ['Power', POWER_FIGURES],
  ['GPIO lines, beside frequency and duty', LINE_FIGURES],
];

function needs(figure: FigureName): keyof Measured | undefined {
  if (figure === 'thd' || figure === 'phase') return 'harmonics';
  if (figure === 'bands') return 'bands';
  return (POWER_FIGURES as readonly string[]).includes(figure) ? 'power' : undefined;
}

export function figureBoxes(container: JQuery, chosen: FigureName[]): FigureBoxes {
  const groups = GROUPS.map(([title, figures]) => {
    const group = $('<div>').appendTo(container);
    $('<div>', { class: 'rp-unit' }).css({ margin: 0, fontSize: 12 }).text(title).appendTo(group);
    const boxes = figures.map((figure) => {
      const box = $('<input>', { type: 'checkbox', value: figure }).prop('checked', chosen.includes(figure));
      $('<label>', { class: 'rp-inline' })
        .css({ width: 100, margin: '0 0 4px' })
        .append(box, figure)
        .appendTo(group);
      return { figure, box };
    });
    return { group, boxes };
  });
  return {
    read: () =>
      groups.flatMap(({ boxes }) =>
        boxes.filter(({ box }) => box.is(':checked')).map(({ figure }) => figure),
      ),
    offer(measured) {
      for (const { group, boxes } of groups) {
        const shown = boxes.filter(({ figure, box }) => {
          const needed = needs(figure);
          const isOffered = !needed || measured[needed] || box.is(':checked');
          box.parent().toggle(isOffered);
          return isOffered;
        });
        group.toggle(shown.length > 0);
      }
    },
  };
}
