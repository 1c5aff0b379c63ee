import type uPlot from 'uplot';
import type { Frame } from '../../../src/analysis/frame';
import { withPrefix } from '../../../src/signal/units';
import { CHANNEL_COLOURS, logSplits, themedAxis } from '../../shared/editor/uplot';

const LEGEND_HEIGHT = 36;
const LANE = { height: 34, swing: 0.7 };
const GAP_COLOUR = 'rgba(220, 60, 50, 0.25)';
const TRIGGER_COLOUR = '#9a6ad8';
const UNITS = { time: ['s', 'V'], logic: ['s', ''], spectrum: ['Hz', 'dBV'] };

/** Draws frames, making a new chart whenever their shape changes. */
export class ScopePlot {
  private chart?: uPlot;
  private frame?: Frame;
  private shape = '';
  private levels?: [number, number];

  constructor(
    private readonly Plot: typeof uPlot,
    private readonly holder: HTMLElement,
    private readonly onZoom: (range: [number, number] | undefined) => void,
  ) {
    new ResizeObserver(() => this.frame && this.chart?.setSize(this.size(this.frame))).observe(holder);
    holder.addEventListener('dblclick', () => onZoom(undefined));
  }

  draw(frame: Frame): void {
    const shape = `${frame.view} ${frame.traces.map(({ name }) => name).join()}`;
    const lanes = frame.traces.length;
    const data = frame.traces.map(({ y }, i) =>
      frame.view === 'logic'
        ? y.map((level) => (level === null ? null : lanes - 1 - i + LANE.swing * level))
        : y,
    );
    if (shape !== this.shape) this.clear();
    this.frame = frame;
    this.shape = shape;
    if (this.chart) this.chart.setData([frame.x, ...data]);
    else this.chart = new this.Plot(this.options(frame), [frame.x, ...data], this.holder);
  }

  clear(): void {
    this.chart?.destroy();
    this.chart = this.frame = this.levels = undefined;
    this.shape = '';
  }

  private size({ view, traces }: Frame): { width: number; height: number } {
    const { clientWidth, clientHeight } = this.holder;
    const height =
      view === 'logic'
        ? Math.min(clientHeight, LANE.height * traces.length + 50)
        : clientHeight - LEGEND_HEIGHT;
    return { width: Math.max(100, clientWidth), height: Math.max(80, height) };
  }

  private options(frame: Frame): uPlot.Options {
    const { view, traces } = frame;
    const [xUnit, yUnit] = UNITS[view];
    const xText = (value: number): string => withPrefix(value, xUnit, 6);
    const yText = (value: number): string =>
      view === 'spectrum' ? `${value} ${yUnit}` : withPrefix(value, yUnit);
    const reading = (text: typeof xText) => (_plot: uPlot, value: number | null) =>
      value === null ? '' : text(value);
    const laneAxis = themedAxis((value) => traces[traces.length - 1 - Math.floor(value)].name, {
      size: 34,
      splits: traces.map((_, lane) => lane + LANE.swing / 2),
      grid: { show: false },
    });
    return {
      ...this.size(frame),
      padding: [8, 16, 0, 0],
      pxAlign: view === 'logic',
      legend: { show: view !== 'logic' },
      cursor: { y: false, drag: { x: true, y: false, setScale: false }, points: { show: false } },
      scales: {
        x: { time: false, distr: view === 'spectrum' ? 3 : 1, range: (_plot, min, max) => [min, max] },
        y: {
          range: (_plot, min, max) =>
            view === 'logic' ? [-0.2, traces.length - 0.1] : this.steadyRange(min, max),
        },
      },
      axes: [
        themedAxis(xText, { size: 26, space: 64, ...(view === 'spectrum' && { splits: logSplits }) }),
        view === 'logic' ? laneAxis : themedAxis(yText, { size: 60, space: 22 }),
      ],
      series: [
        { value: reading(xText) },
        ...traces.map(({ name }, i) => ({
          label: name,
          stroke: CHANNEL_COLOURS[view === 'logic' ? i % 4 : Number(name.slice(2)) - 1],
          width: 1.25,
          points: { show: false },
          value: reading(yText),
          ...(view === 'logic' && { paths: this.Plot.paths.stepped?.({ align: 1 }) }),
        })),
      ],
      hooks: {
        draw: [(chart) => this.drawMarkers(chart)],
        setSelect: [(chart) => this.zoomToSelection(chart)],
      },
    };
  }

  /** The axis keeps still while the signal fits it reasonably. */
  private steadyRange(min: number | null, max: number | null): [number, number] {
    if (min === null || max === null) return this.levels ?? [-1, 1];
    const margin = Math.max((max - min) / 10, 0.001);
    const [low, high] = this.levels ?? [Infinity, -Infinity];
    if (min < low || max > high || high - low > 2 * (max - min + 2 * margin))
      this.levels = [min - margin, max + margin];
    return this.levels as [number, number];
  }

  private zoomToSelection(chart: uPlot): void {
    const { left, width } = chart.select;
    if (width < 3) return;
    this.onZoom([chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')]);
    chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  }

  private drawMarkers(chart: uPlot): void {
    const { ctx, bbox } = chart;
    const { gaps = [], trigger, view, x = [] } = this.frame ?? {};
    const mark = (from: number, to: number, colour: string, label: string): void => {
      const [left, right] = [from, to].map((value) => chart.valToPos(value, 'x', true));
      ctx.fillStyle = colour;
      ctx.fillRect(left - devicePixelRatio / 2, bbox.top, right - left + devicePixelRatio, bbox.height);
      ctx.fillStyle = colour === GAP_COLOUR ? '#dc3c32' : colour;
      ctx.fillText(label, left + 3 * devicePixelRatio, bbox.top);
    };
    ctx.save();
    Object.assign(ctx, {
      font: `${11 * devicePixelRatio}px sans-serif`,
      textAlign: 'left',
      textBaseline: 'top',
    });
    for (const [from, to] of gaps) mark(from, to, GAP_COLOUR, 'gap');
    if (trigger && view !== 'spectrum' && x[0] <= 0 && x[x.length - 1] >= 0) mark(0, 0, TRIGGER_COLOUR, 'T');
    ctx.restore();
  }
}
