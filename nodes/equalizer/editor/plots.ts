import type { Coefficients } from '../../../src/signal/equalizer';
import { response } from '../../../src/signal/equalizer-response';
import { CHANNEL_COLOURS } from '../../shared/editor/colours';
import { logPlot } from '../../shared/editor/uplot';

/** Adds the frequency and step response of all four channels. Returns the way to show other coefficients. */
export function responsePlots(container: JQuery): (channels: Coefficients[], clockRate: number) => void {
  function addPlot(
    title: string,
    xUnit: string,
    yLabel: (value: number) => string,
  ): ReturnType<typeof logPlot> {
    const key = CHANNEL_COLOURS.map((color, i) =>
      $('<span>', { class: 'rp-unit' })
        .css({ color })
        .text(`CH${i + 1}`),
    );
    container.append($('<div>').text(title).append(key));
    return logPlot(container, {
      height: 140,
      xUnit,
      yLabel,
      // A flat curve gets some room, so that rounding is not magnified.
      yRange: (_plot, min, max) => [min - 0.02 - (max - min) / 10, max + 0.02 + (max - min) / 10],
      lines: CHANNEL_COLOURS.map((stroke) => ({ stroke, width: 1.5 })),
    });
  }

  const plotGains = addPlot('Frequency response', 'Hz', (value) => `${Number(value.toFixed(2))} dB`);
  const plotSteps = addPlot('Step response', 's', (value) => String(Number(value.toFixed(3))));
  return (channels, clockRate) => {
    const curves = channels.map((filter) => response(filter, clockRate));
    plotGains([curves[0].frequency, ...curves.map(({ gain }) => gain)]);
    plotSteps([curves[0].time, ...curves.map(({ step }) => step)]);
  };
}
