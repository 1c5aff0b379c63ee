import type uPlot from 'uplot';
import type { Coefficients } from '../../../src/signal/equalizer';
import { response } from '../../../src/signal/equalizer-response';
import { withPrefix } from '../../../src/signal/units';
import { CHANNEL_COLOURS, logSplits, loadUplot, themedAxis } from '../../shared/editor/uplot';

const SIZE = { width: 450, height: 140 };

/** The frequency and step response of all four channels. */
export class ResponsePlots {
  private readonly plots: Promise<uPlot[]>;

  constructor(container: JQuery) {
    this.plots = loadUplot().then((Plot) =>
      [
        { title: 'Frequency response', x: 'Hz', y: (value: number) => `${Number(value.toFixed(2))} dB` },
        { title: 'Step response', x: 's', y: (value: number) => String(Number(value.toFixed(3))) },
      ].map(({ title, x, y }) => {
        const key = CHANNEL_COLOURS.map((color, i) =>
          $('<span>', { class: 'rp-unit' })
            .css({ color })
            .text(`CH${i + 1}`),
        );
        const holder = $('<div>').appendTo(container.append($('<div>').text(title).append(key)));
        const options: uPlot.Options = {
          ...SIZE,
          legend: { show: false },
          cursor: { show: false },
          scales: {
            x: { time: false, distr: 3, range: (_plot, min, max) => [min, max] },
            // A flat curve gets some room, so that rounding is not magnified.
            y: { range: (_plot, min, max) => [min - 0.02 - (max - min) / 10, max + 0.02 + (max - min) / 10] },
          },
          axes: [
            themedAxis((value) => withPrefix(value, x), { size: 24, splits: logSplits }),
            themedAxis(y, { size: 56, space: 24 }),
          ],
          series: [{}, ...CHANNEL_COLOURS.map((stroke) => ({ stroke, width: 1.5, points: { show: false } }))],
        };
        return new Plot(options, [], holder[0]);
      }),
    );
  }

  show(channels: Coefficients[]): void {
    const curves = channels.map(response);
    void this.plots.then(([frequency, step]) => {
      frequency.setData([curves[0].frequency, ...curves.map(({ gain }) => gain)]);
      step.setData([curves[0].time, ...curves.map((curve) => curve.step)]);
    });
  }

  destroy(): void {
    void this.plots.then((plots) => plots.forEach((plot) => plot.destroy()));
  }
}
