import type uPlot from 'uplot';
import { withPrefix } from '../../../src/signal/units';
import { themeColour } from './colours';
import { RESOURCES } from './red';

const page = globalThis as unknown as { uPlot: typeof uPlot; redpitayaUplot?: Promise<typeof uPlot> };

/** Fetches uPlot from this Node-RED the first time that any node needs it. */
function loadUplot(): Promise<typeof uPlot> {
  page.redpitayaUplot ??= new Promise((resolve, reject) => {
    $('<link>', { rel: 'stylesheet', href: `${RESOURCES}/uPlot.min.css` }).appendTo(document.head);
    const script = document.createElement('script');
    script.src = `${RESOURCES}/uPlot.iife.min.js`;
    script.onload = () => resolve(page.uPlot);
    script.onerror = () => reject(new Error('uPlot could not be loaded'));
    document.head.append(script);
  });
  return page.redpitayaUplot;
}

/** An axis in the theme's colours. */
function themedAxis(label: (value: number) => string, more: uPlot.Axis): uPlot.Axis {
  const line = { stroke: () => themeColour('--red-ui-secondary-border-color'), width: 1 };
  return {
    stroke: () => themeColour('--red-ui-secondary-text-color'),
    font: '11px sans-serif',
    grid: line,
    ticks: { ...line, size: 4 },
    gap: 3,
    filter: (_plot, splits) => splits,
    values: (_plot, splits) => splits.map((value) => label(value)),
    ...more,
  };
}

/** Ticks for a log axis: its powers of ten or, when zoomed in too far for those, three evenly spread. */
function logSplits(_plot: uPlot, _axis: number, min: number, max: number): number[] {
  const decades = Array.from({ length: 20 }, (_, i) => 10 ** (i - 10)).filter(
    (value) => value >= min && value <= max,
  );
  return decades.length > 1
    ? decades
    : [0.15, 0.5, 0.85].map((share) => Number((min * (max / min) ** share).toPrecision(3)));
}

interface LogPlot {
  height: number;
  xUnit: string;
  yLabel: (value: number) => string;
  yRange: uPlot.Scale.Range;
  lines: { stroke: string; width: number }[];
}

/** Adds a plot with a logarithmic x axis, which lasts as long as the form. Returns the way to give it data. */
export function logPlot(
  container: JQuery,
  { height, xUnit, yLabel, yRange, lines }: LogPlot,
): (data: uPlot.AlignedData) => void {
  const options: uPlot.Options = {
    width: 450,
    height,
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, distr: 3, range: (_plot, min, max) => [min, max] }, y: { range: yRange } },
    axes: [
      themedAxis((value) => withPrefix(value, xUnit), { size: 24, splits: logSplits }),
      themedAxis(yLabel, { size: 56, space: 24 }),
    ],
    series: [{}, ...lines.map((line) => ({ ...line, points: { show: false } }))],
  };
  const holder = $('<div>').appendTo(container);
  const loading = loadUplot().then((Plot) => new Plot(options, [], holder[0]));
  holder.on('remove', () => void loading.then((plot) => plot.destroy()));
  return (data) => void loading.then((plot) => plot.setData(data));
}
