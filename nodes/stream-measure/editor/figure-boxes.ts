import type { MeterDescriptor } from '../../../src/measure/meter';
import { METERS } from '../../../src/measure/meters';
import { valueOr } from '../../shared/editor/values';

interface FigureBoxes {
  read(): string[];
  /** Hides the figures that these settings do not measure, unless they are ticked. */
  offer(settings: unknown): void;
}

const groupOf = ({ group }: MeterDescriptor): string => group ?? 'Channels';

/** Settings that cannot be read yet may well turn it on. */
function isOn(meter: MeterDescriptor, given: unknown): boolean {
  const settings = valueOr(meter.schema, given, undefined);
  return !settings || (meter.isOn?.(settings) ?? true);
}

export function figureBoxes(container: JQuery, chosen: string[]): FigureBoxes {
  const groups = [...new Set(METERS.map(groupOf))].map((title) => {
    const group = $('<div>').appendTo(container);
    $('<div>', { class: 'rp-unit' }).css({ margin: 0, fontSize: 12 }).text(title).appendTo(group);
    const boxes = METERS.filter((meter) => groupOf(meter) === title).flatMap((meter) =>
      Object.keys(meter.figures).map((figure) => {
        const box = $('<input>', { type: 'checkbox', value: figure }).prop(
          'checked',
          chosen.includes(figure),
        );
        $('<label>', { class: 'rp-inline' })
          .css({ width: 100, margin: '0 0 4px' })
          .append(box, figure)
          .appendTo(group);
        return { meter, figure, box };
      }),
    );
    return { group, boxes };
  });
  return {
    read: () =>
      groups.flatMap(({ boxes }) =>
        boxes.filter(({ box }) => box.is(':checked')).map(({ figure }) => figure),
      ),
    offer(settings) {
      for (const { group, boxes } of groups) {
        const offered = boxes.filter(({ meter, box }) => isOn(meter, settings) || box.is(':checked'));
        for (const each of boxes) each.box.parent().toggle(offered.includes(each));
        group.toggle(offered.length > 0);
      }
    },
  };
}
