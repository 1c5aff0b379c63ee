import type uPlot from 'uplot';
import { withPrefix } from '../../../src/signal/units';
import { CHANNEL_COLOURS, loadUplot, logSplits, themedAxis } from '../../shared/editor/uplot';
import type { Preview } from './preview';

const FLOOR_DB = -100;

export class ResponsePlot {
  private readonly title = $('<div>');
  private readonly plot: Promise<uPlot>;

  constructor(container: JQuery) {
    const holder = $('<div>').appendTo(container.append(this.title));
    const options: uPlot.Options = {
      width: 450,
      height: 190,
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, distr: 3, range: (_plot, min, max) => [min, max] },
        y: { range: [FLOOR_DB, 6] },
      },
      axes: [
        themedAxis((value) => withPrefix(value, 'Hz'), { size: 24, splits: logSplits }),
        themedAxis((value) => `${value} dB`, { size: 56, space: 24 }),
      ],
      series: [{}, { stroke: CHANNEL_COLOURS[3], width: 2, points: { show: false } }],
    };
    this.plot = loadUplot().then((Plot) => new Plot(options, [], holder[0]));
  }

  show({ title, frequencies, gains }: Preview): void {
    this.title.text(title);
    const levels = gains.map((gain) => Math.max(2 * FLOOR_DB, 20 * Math.log10(gain)));
    void this.plot.then((plot) => plot.setData([frequencies, levels]));
  }

  destroy(): void {
    void this.plot.then((plot) => plot.destroy());
  }
}
