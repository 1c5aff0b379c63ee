// Zooming, panning, and dragging the cursors and the trigger.
import type { Frame, Range } from '../../../src/scope/frame';
import { clamp } from '../../../src/signal/units';
import { triggerPoint, type Lane, type Layout, type Look } from './layout';

interface Surface {
  look: Look;
  shown(): { frame: Frame; layout: Layout } | undefined;
  /** The look has changed. */
  changed(): void;
  /** `position` is a share of the sweep. */
  moveTrigger(source?: string, level?: number, position?: number): void;
}

interface Point {
  x: number;
  y: number;
}

interface Drag {
  pointer: string;
  move(to: Point): void;
  end?(at: Point): void;
}

const GRIP = 8;
/** A box that is flatter or narrower than this leaves that axis alone. */
const LEAST_BOX = { x: 6, y: 16 };
const WHEEL_PIXELS_TO_DOUBLE = 300;

const ordered = (a: number, b: number): Range => (a < b ? [a, b] : [b, a]);

export class Gestures {
  private drag?: Drag;

  /** `box` marks the stretch that is being chosen. */
  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly box: HTMLElement,
    private readonly surface: Surface,
  ) {
    canvas.onpointerdown = (event) => {
      if (event.button > 1) return;
      this.drag = this.dragFrom(event);
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (this.drag) this.drag.move(this.pointOf(event));
      else canvas.style.cursor = this.dragFrom(event)?.pointer ?? '';
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (event.type === 'pointerup') this.drag?.end?.(this.pointOf(event));
      this.drag = undefined;
      box.hidden = true;
    };
    canvas.ondblclick = () => {
      surface.look.fit();
      surface.changed();
    };
    canvas.addEventListener('wheel', (event) => this.wheel(event), { passive: false });
  }

  private pointOf({ clientX, clientY }: MouseEvent): Point {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  /** Over an axis its own lane, and over the plot all that lie there. */
  private lanesAt({ x, y }: Point, layout: Layout): Lane[] {
    const level = layout.lanes.filter(({ y: { pixels } }) => y <= pixels[0] + 3 && y >= pixels[1] - 3);
    return x < layout.x.pixels[0] ? level.filter(({ axis }) => x >= axis[0] && x < axis[1]) : level;
  }

  private setZoom([from, to]: Range, frame: Frame, isLog: boolean): void {
    const [low, high] = [Math.min(frame.reach[0], frame.range[0]), Math.max(frame.reach[1], frame.range[1])];
    if (to - from < 2 * (frame.resolution ?? 1 / frame.sampleRate)) return;
    // At the end of the samples a pan stops, and keeps its width.
    const into = (value: number): number => (isLog ? Math.log(value) : value);
    const shift = Math.max(0, into(low) - into(from)) + Math.min(0, into(high) - into(to));
    const place = (value: number): number =>
      clamp(isLog ? value * Math.exp(shift) : value + shift, low, high);
    this.surface.look.zoom = [place(from), place(to)];
  }

  private setLevels({ key }: Lane, range: Range): void {
    const height = range[1] - range[0];
    if (height > 1e-9 * Math.abs(range[1]) && height < 1e20) this.surface.look.fixed.set(key, range);
  }

  private wheel(event: WheelEvent): void {
    const { frame, layout } = this.surface.shown() ?? {};
    if (!frame || !layout) return;
    event.preventDefault();
    const at = this.pointOf(event);
    // With Shift held, browsers report the wheel as sideways.
    const turn = (event.deltaY || event.deltaX) * (event.deltaMode === 0 ? 1 : 30);
    const factor = 2 ** clamp(turn / WHEEL_PIXELS_TO_DOUBLE, -1, 1);
    const about = (centre: number) => (pixel: number) => centre + (pixel - centre) * factor;
    if (event.shiftKey || at.x < layout.x.pixels[0]) {
      for (const lane of this.lanesAt(at, layout)) this.setLevels(lane, lane.y.moved(about(at.y)));
    } else this.setZoom(layout.x.moved(about(at.x)), frame, layout.x.isLog);
    this.surface.changed();
  }

  private dragFrom(event: PointerEvent): Drag | undefined {
    const { frame, layout } = this.surface.shown() ?? {};
    if (!frame || !layout) return undefined;
    const start = this.pointOf(event);
    const [onLevels, onTimes] = [start.x < layout.x.pixels[0], start.y > layout.bottom];
    const handle = onTimes
      ? undefined
      : (this.triggerDrag(start, frame, layout) ?? this.cursorDrag(start, layout));
    if (handle) return handle;
    const pans =
      onLevels || onTimes || event.shiftKey || event.buttons === 4 || event.pointerType === 'touch';
    if (!pans) return this.boxDrag(start, frame, layout);
    const lanes = onTimes ? [] : this.lanesAt(start, layout);
    return {
      pointer: 'grab',
      move: ({ x, y }) => {
        if (!onLevels) this.setZoom(layout.x.panned(x - start.x), frame, layout.x.isLog);
        if (y !== start.y) for (const lane of lanes) this.setLevels(lane, lane.y.panned(y - start.y));
        this.surface.changed();
      },
    };
  }

  private triggerDrag(start: Point, frame: Frame, layout: Layout): Drag | undefined {
    const point = frame.lock && triggerPoint(frame, layout);
    if (!point || Math.hypot(point.x - start.x, point.y - start.y) > GRIP) return undefined;
    const { x: scale } = layout;
    const { lane } = point;
    return {
      pointer: 'move',
      move: ({ x, y }) => {
        const level = lane?.y.valueAt(clamp(y, lane.y.pixels[1], lane.y.pixels[0]));
        const position = this.surface.look.zoom
          ? undefined
          : clamp((x - scale.pixels[0]) / scale.length, 0, 1);
        this.surface.moveTrigger(frame.lock?.source, level, position);
      },
    };
  }

  private cursorDrag(start: Point, { x: scale }: Layout): Drag | undefined {
    const { cursors } = this.surface.look;
    const distances =
      cursors?.map((value) => Math.abs(clamp(scale.pixelOf(value), ...scale.pixels) - start.x)) ?? [];
    const nearest = Math.min(...distances);
    if (!cursors || nearest > GRIP) return undefined;
    return {
      pointer: 'ew-resize',
      move: ({ x }) => {
        cursors[distances.indexOf(nearest)] = scale.valueAt(clamp(x, ...scale.pixels));
        this.surface.changed();
      },
    };
  }

  private boxDrag(start: Point, frame: Frame, layout: Layout): Drag {
    const lanes = frame.view === 'logic' ? [] : this.lanesAt(start, layout);
    const chosen = ({ x, y }: Point): { across?: Range; down?: Range } => {
      const [bottom, top] = lanes[0]?.y.pixels ?? [start.y, start.y];
      const across = ordered(start.x, clamp(x, ...layout.x.pixels));
      const down = ordered(start.y, clamp(y, top, bottom));
      return {
        across: across[1] - across[0] >= LEAST_BOX.x ? across : undefined,
        down: down[1] - down[0] >= LEAST_BOX.y ? down : undefined,
      };
    };
    return {
      pointer: 'crosshair',
      move: (to) => {
        const { across, down } = chosen(to);
        const [left, right] = across ?? layout.x.pixels;
        const [top, bottom] = down ?? [layout.top, layout.bottom];
        this.box.hidden = !across && !down;
        this.box.style.cssText = `left:${left}px;top:${top}px;width:${right - left}px;height:${bottom - top}px`;
      },
      end: (at) => {
        const { across, down } = chosen(at);
        if (across)
          this.setZoom([layout.x.valueAt(across[0]), layout.x.valueAt(across[1])], frame, layout.x.isLog);
        if (down)
          for (const lane of lanes) this.setLevels(lane, [lane.y.valueAt(down[1]), lane.y.valueAt(down[0])]);
        if (across ?? down) this.surface.changed();
      },
    };
  }
}
