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
    this.shade(frame.unsettled, COLOURS.unsettled, 'settling');
    this.shade(frame.gaps, COLOURS.gap, 'gap');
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
    const space = Math.max(TICK_SPACE.x, widest + 10, x.isLog ? 0 : x.length / 14);
    for (const { value, named } of x.ticks(space)) {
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
    const axisWidth = axis[1] - axis[0];
    const isRoomy = (text: string): boolean => this.pen.measureText(text).width < axisWidth - 4;
    const ticks = y.ticks(clamp(y.length / 5, TICK_SPACE.leastY, Math.max(TICK_SPACE.y, y.length / 12)));
    // The lane's name has the unit too.
    const tickUnit = ticks.every(({ value }) => isRoomy(quantity(value, shownUnit, 12))) ? shownUnit : '';
    const tickColour = this.look.layout === 'lanes' ? this.theme.faint : colour;
    for (const { value } of ticks) {
      const at = y.pixelOf(value);
      if (withGrid) this.box(x.pixels[0], at, x.length, 1, this.theme.grid);
      const middle = Math.min(bottom - 3, Math.max(top + 4, at));
      this.text(quantity(value, tickUnit, 12), axis[1] - 4, middle, tickColour, 'right', axisWidth - 5);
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
    const tag = (text: string, ink: string, background: string, alpha: number): void => {
      const width = Math.min(this.pen.measureText(text).width, x.length - 12);
      if (across + width + 8 > x.pixels[1]) [across, down] = [x.pixels[0] + 2, down + 15];
      this.box(across, down, width + 6, 12, background, alpha);
      this.text(text, across + 3, down + 6.5, ink, 'left', width);
      across += width + 8;
    };
    for (const { y, lines } of lanes) {
      if (y.pixels[1] !== laneTop) {
        laneTop = y.pixels[1];
        across = x.pixels[0] + 2;
        down = laneTop + (hasTitlesAbove(this.look) ? -12 : 2);
      }
      for (const { trace, colour } of lines) {
        tag(laneTitle(trace, this.frame, this.look), colour, this.theme.background, 0.85);
        if (trace.clipped) tag('clipped', '#fff', COLOURS.gap, 1);
      }
    }
  }

  /** Only the first stretch has the label. */
  private shade(stretches: Range[], colour: string, label: string): void {
    const { x, top, bottom } = this.layout;
    stretches.forEach((stretch, i) => {
      const [left, right] = stretch.map((value) => clamp(x.pixelOf(value), ...x.pixels));
      this.box(left, top, Math.max(1, right - left), bottom - top, colour, 0.25);
      if (i === 0) this.text(label, left, top - 6, colour, 'left');
    });
  }

  private trigger(): void {
    const { pen, layout } = this;
    const point = triggerPoint(this.frame, layout);
    if (!point) return;
    this.box(point.x, layout.top, 1, layout.bottom - layout.top, COLOURS.trigger, 0.5);
    if (point.lane) this.box(layout.x.pixels[0], point.y, layout.x.length, 1, COLOURS.trigger, 0.35);
    pen.fillStyle = COLOURS.trigger;
    pen.beginPath();
    const centre = point.x + 0.5;
    pen.moveTo(centre, point.y - 6);
    pen.lineTo(centre + 6, point.y);
    pen.lineTo(centre, point.y + 6);
    pen.lineTo(centre - 6, point.y);
    pen.fill();
  }

  private cursor(value: number, name: string): void {
    const { x, top, bottom } = this.layout;
    // One that is out of view waits at the edge, where it can be fetched back.
    const at = clamp(x.pixelOf(value), ...x.pixels);
    for (let down = top; down < bottom - 4; down += 7) this.box(at, down, 1, 4, this.theme.text);
    this.box(at - 6, top - 13, 13, 13, this.theme.text);
    this.text(name, Math.round(at) + 0.5, top - 6, this.theme.background, 'center');
  }
}
