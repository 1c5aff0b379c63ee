// Paints a frame on a canvas.
import type { Frame, Range } from '../../../src/scope/frame';
import { clamp } from '../../../src/signal/units';
import { themeColour } from '../../shared/editor/colours';
import {
  hasTitlesAbove,
  isInDecibels,
  triggerPoint,
  type Lane,
  type Layout,
  type Line,
  type Look,
} from './layout';
import { laneTitle } from './readouts';
import { quantity } from './scale';

const FONT = '11px sans-serif';
const COLOURS = { gap: '#dc3c32', unsettled: '#888888', trigger: '#9a6ad8' };
const TICK_SPACE = { x: 58, y: 22, leastY: 11 };
/** Samples get dots once they are this many pixels apart. */
const DOT_SPACE = 8;

export const theme = (): Record<'background' | 'text' | 'faint' | 'grid', string> => ({
  background: themeColour('--red-ui-secondary-background'),
  text: themeColour('--red-ui-primary-text-color'),
  faint: themeColour('--red-ui-secondary-text-color'),
  grid: themeColour('--red-ui-secondary-border-color'),
});

export class Painter {
  private readonly theme = theme();

  constructor(
    private readonly pen: CanvasRenderingContext2D,
    private readonly frame: Frame,
    private readonly look: Look,
    private readonly layout: Layout,
  ) {}

  paint(): void {
    const { pen, frame, layout } = this;
    Object.assign(pen, {
      font: FONT,
      textBaseline: 'middle',
      lineJoin: 'bevel',
      fillStyle: this.theme.background,
    });
    pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
    this.horizontalAxis();
    layout.lanes.forEach((lane, i) => this.verticalAxis(lane, i === 0 || lane.axis[0] === 0));
    for (const stretch of frame.unsettled) this.shade(stretch, COLOURS.unsettled, 'settling');
    for (const stretch of frame.gaps) this.shade(stretch, COLOURS.gap, 'gap');
    for (const lane of layout.lanes) for (const line of lane.lines) this.trace(line, lane);
    if (frame.view !== 'logic') this.names();
    this.trigger();
    this.look.cursors?.forEach((value, i) => this.cursor(value, 'AB'[i]));
  }

  private text(
    text: string,
    x: number,
    y: number,
    colour: string,
    align: CanvasTextAlign,
    maxWidth?: number,
  ): void {
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y, maxWidth);
  }

  private box(x: number, y: number, width: number, height: number, colour: string, alpha = 1): void {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: alpha });
    this.pen.fillRect(Math.round(x), Math.round(y), width, height);
    this.pen.globalAlpha = 1;
  }

  private horizontalAxis(): void {
    const { x, lanes, bottom } = this.layout;
    const unit = this.frame.view === 'spectrum' ? 'Hz' : 's';
    const measure = (value: number): number => this.pen.measureText(quantity(value, unit, 12)).width;
    const widest = Math.max(0, ...x.ticks(TICK_SPACE.x).map(({ value }) => measure(value)));
    for (const { value, named } of x.ticks(
      Math.max(TICK_SPACE.x, widest + 10, x.isLog ? 0 : x.length / 14),
    )) {
      const at = x.pixelOf(value);
      for (const { y } of lanes) this.box(at, y.pixels[1], 1, y.length, this.theme.grid, named ? 1 : 0.5);
      const centre = Math.min(at, x.pixels[1] + 9 - measure(value) / 2);
      if (named) this.text(quantity(value, unit, 12), centre, bottom + 11, this.theme.faint, 'center');
    }
  }

  private verticalAxis({ y, axis, unit, lines }: Lane, withGrid: boolean): void {
    const { x } = this.layout;
    const [bottom, top] = y.pixels;
    Object.assign(this.pen, { strokeStyle: this.theme.grid, lineWidth: 1 });
    this.pen.strokeRect(x.pixels[0] + 0.5, top + 0.5, x.length, y.length);
    const colour = lines.length === 1 ? lines[0].colour : this.theme.faint;
    if (this.frame.view === 'logic')
      return this.text(lines[0].trace.name, axis[1] - 4, (top + bottom) / 2, colour, 'right');
    const shownUnit = isInDecibels(this.frame, this.look) ? 'dB' : unit;
    const isRoomy = (text: string): boolean => this.pen.measureText(text).width < axis[1] - axis[0] - 4;
    const ticks = y.ticks(clamp(y.length / 5, TICK_SPACE.leastY, Math.max(TICK_SPACE.y, y.length / 12)));
    // The lane's name has the unit too.
    const tickUnit = ticks.every(({ value }) => isRoomy(quantity(value, shownUnit, 12))) ? shownUnit : '';
    for (const { value } of ticks) {
      const at = y.pixelOf(value);
      if (withGrid) this.box(x.pixels[0], at, x.length, 1, this.theme.grid);
      const middle = Math.min(bottom - 3, Math.max(top + 4, at));
      this.text(
        quantity(value, tickUnit, 12),
        axis[1] - 4,
        middle,
        this.look.layout !== 'lanes' ? colour : this.theme.faint,
        'right',
        axis[1] - axis[0] - 5,
      );
    }
  }

  private trace({ values, colour }: Line, { y }: Lane): void {
    const { pen, frame } = this;
    const { x } = this.layout;
    const hasDots =
      frame.view === 'time' &&
      frame.x.length > 1 &&
      x.pixelOf(frame.x[1]) - x.pixelOf(frame.x[0]) > DOT_SPACE;
    pen.save();
    pen.beginPath();
    pen.rect(x.pixels[0], y.pixels[1], x.length, y.length);
    pen.clip();
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.25 });
    pen.beginPath();
    let last: number | undefined;
    values.forEach((value, i) => {
      if (value === null) return void (last = undefined);
      const [across, up] = [x.pixelOf(frame.x[i]), y.pixelOf(value)];
      if (last === undefined) pen.moveTo(across, up);
      else if (frame.view === 'logic') pen.lineTo(across, last);
      pen.lineTo(across, up);
      if (hasDots) pen.fillRect(across - 1.5, up - 1.5, 3, 3);
      last = up;
    });
    pen.stroke();
    pen.restore();
  }

  private names(): void {
    const { x, lanes } = this.layout;
    let [across, down, laneTop] = [0, 0, NaN];
    for (const { y, lines } of lanes) {
      if (y.pixels[1] !== laneTop)
        [across, down, laneTop] = [
          x.pixels[0] + 2,
          y.pixels[1] + (hasTitlesAbove(this.look) ? -12 : 2),
          y.pixels[1],
        ];
      for (const { trace, colour } of lines) {
        const tags = [
          [laneTitle(trace, this.frame, this.look), colour],
          ...(trace.clipped ? [['clipped', COLOURS.gap]] : []),
        ];
        for (const [i, [text, ink]] of tags.entries()) {
          const width = Math.min(this.pen.measureText(text).width, x.length - 12);
          if (across + width + 8 > x.pixels[1]) [across, down] = [x.pixels[0] + 2, down + 15];
          this.box(across, down, width + 6, 12, i === 0 ? this.theme.background : ink, i === 0 ? 0.85 : 1);
          this.text(text, across + 3, down + 6.5, i === 0 ? ink : '#fff', 'left', width);
          across += width + 8;
        }
      }
    }
  }

  private shade(stretch: Range, colour: string, label: string): void {
    const { x, top, bottom } = this.layout;
    const [left, right] = stretch.map((value) =>
      Math.min(x.pixels[1], Math.max(x.pixels[0], x.pixelOf(value))),
    );
    this.box(left, top, Math.max(1, right - left), bottom - top, colour, 0.25);
    const marks = label === 'gap' ? this.frame.gaps : this.frame.unsettled;
    if (stretch === marks[0]) this.text(label, left, top - 6, colour, 'left');
  }

  private trigger(): void {
    const { pen, layout } = this;
    const point = triggerPoint(this.frame, layout);
    if (!point) return;
    this.box(point.x, layout.top, 1, layout.bottom - layout.top, COLOURS.trigger, 0.5);
    if (point.lane) this.box(layout.x.pixels[0], point.y, layout.x.length, 1, COLOURS.trigger, 0.35);
    pen.fillStyle = COLOURS.trigger;
    pen.beginPath();
    for (const [across, down] of [
      [0, -6],
      [6, 0],
      [0, 6],
      [-6, 0],
    ])
      pen.lineTo(point.x + 0.5 + across, point.y + down);
    pen.fill();
  }

  private cursor(value: number, name: string): void {
    const { x, top, bottom } = this.layout;
    // One that is out of view waits at the edge, where it can be fetched back.
    const at = Math.min(x.pixels[1], Math.max(x.pixels[0], x.pixelOf(value)));
    for (let down = top; down < bottom - 4; down += 7) this.box(at, down, 1, 4, this.theme.text);
    this.box(at - 6, top - 13, 13, 13, this.theme.text);
    this.text(name, Math.round(at) + 0.5, top - 6, this.theme.background, 'center');
  }
}
