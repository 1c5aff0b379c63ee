// The scope, in the sidebar or on its own page. It asks for frames only while it can be seen.
import type { Frame, ScopeReply } from '../../../src/scope/frame';
import { POINTS } from '../../../src/settings/scope';
import { clamp } from '../../../src/signal/units';
import { LoginNeeded, type Connection, type Query } from './connection';
import { Controls } from './controls';
import { button, download, element, group, labelled, select, setOptions, setText, type Options } from './dom';
import { Gestures } from './gestures';
import { laneOf, layOut, Look, type Layout } from './layout';
import { pictureOf } from './picture';
import { Painter } from './plot';
import { caption, readoutRows, ReadoutTable, shortage } from './readouts';
import { digitsFor } from './scale';

const INTERVAL_MS = { live: 100, idle: 1000, least: 20 };

export class ScopeView {
  readonly element: HTMLElement;
  private readonly look = new Look();
  private readonly controls = new Controls();
  private readonly source = select('Stream');
  private readonly pause = button('Pause', 'Hold the picture, or let it run', () => this.togglePause());
  private readonly cursors = button('Cursors', 'Show two cursors to drag', () => this.toggleCursors());
  private readonly more = button('More', 'Show the other controls and the readouts', () => this.toggleMore());
  private readonly canvas = labelled(element('canvas'), 'Traces');
  private readonly holder = element('div', 'rp-scope-plot', this.canvas);
  private readonly readouts = new ReadoutTable((id) => this.toggleTrace(id));
  private readonly warning = element('div', 'rp-scope-warning');
  private readonly note = element('div', 'rp-scope-note');
  private readonly viewer = Math.random().toString(36).slice(2);
  private shown?: { frame: Frame; layout: Layout };
  private wanted = '';
  private paused = false;
  /** The frame on show; undefined when the controls have changed since. */
  private serial?: number;
  private changes = 0;
  private silent = false;
  private closed = false;
  /** Requests go one after another, so that an export has the samples of the frame on show. */
  private turn: Promise<unknown> = Promise.resolve();

  /** `openPage` opens this stream on a page of its own. */
  constructor(
    private readonly connection: Connection,
    openPage?: (source: string) => void,
  ) {
    const { controls, look } = this;
    const fit = (): void => {
      look.fit();
      this.changed();
    };
    this.pause.className = 'rp-scope-pause';
    this.more.className = 'rp-scope-more';
    const pageButtons = openPage
      ? [button('Page ↗', 'Open as a page of its own', () => openPage(this.wanted))]
      : [];
    const bar = element(
      'div',
      'rp-scope-bar',
      group('rp-scope-source', this.source, ...pageButtons),
      group('', this.pause, controls.view, controls.span, controls.size, this.more),
      controls.triggerGroup,
      controls.spectrumGroup,
      group(
        'rp-scope-extra',
        controls.layout,
        this.cursors,
        button('Fit', 'Undo zooming and panning', fit),
        button('PNG', 'Save the picture', () => void this.savePicture()),
        button('CSV', 'Save every sample in view', () => void this.saveSamples()),
      ),
    );
    const box = Object.assign(element('div', 'rp-scope-box'), { hidden: true });
    this.holder.append(box);
    Object.assign(this.canvas, { title: '', width: 0 });
    const belowPlot = [this.readouts.element, this.warning, this.note];
    this.element = element('div', 'rp-scope', bar, this.holder, ...belowPlot);
    bar.addEventListener('change', ({ target }) => this.controlChanged(target));
    new Gestures(this.canvas, box, {
      look,
      shown: () => this.shown,
      changed: () => this.changed(),
      moveTrigger: (source, level, position) => this.moveTrigger(source, level, position),
    });
    new ResizeObserver(() => this.draw()).observe(this.holder);
    void this.run();
  }

  /** `source` is a stream's id, or a node's. */
  choose(source: string): void {
    this.wanted = source;
    this.controls.on.value = '';
    this.controls.setLevel(undefined);
    this.look.hidden.clear();
    this.startOver();
    this.setPaused(false);
  }

  close(): void {
    this.closed = true;
  }

  private startOver(): void {
    this.look.fit();
    if (this.look.cursors) this.toggleCursors();
    this.changed();
  }

  private controlChanged(control: EventTarget | null): void {
    const { controls, look } = this;
    if (control === this.source) return this.choose(this.source.value);
    look.layout = controls.layout.value;
    look.logFrequency = controls.frequencyAxis.value === 'log';
    look.decibels = controls.levelAxis.value === 'dB';
    if (control === controls.span || controls.triggerGroup.contains(control as Node)) this.setPaused(false);
    if (control === controls.levelAxis) for (const ranges of [look.fixed, look.fitted]) ranges.clear();
    if (control === controls.frequencyAxis) look.zoom = undefined;
    controls.update();
    if (control !== controls.view && control !== controls.span) return this.changed();
    // The frame on show has another axis than the next.
    this.shown = undefined;
    this.startOver();
  }

  private changed(): void {
    this.serial = undefined;
    this.changes++;
    this.draw();
  }

  private togglePause(): void {
    if (this.paused) this.controls.arming++;
    this.setPaused(!this.paused);
    if (!this.paused) this.changed();
  }

  private setPaused(paused: boolean): void {
    this.paused = paused;
    setText(this.pause, paused ? 'Run' : 'Pause');
    this.pause.setAttribute('aria-pressed', String(paused));
  }

  private toggleCursors(): void {
    const x = this.shown?.layout.x;
    const at = (share: number): number => x!.valueAt(x!.pixels[0] + share * x!.length);
    this.look.cursors = this.look.cursors || !x ? undefined : [at(0.3), at(0.7)];
    this.cursors.setAttribute('aria-pressed', String(this.look.cursors !== undefined));
    this.changed();
  }

  private toggleMore(): void {
    this.more.setAttribute('aria-pressed', String(this.element.classList.toggle('rp-scope-all')));
    this.draw();
  }

  private toggleTrace(id: string): void {
    if (!this.look.hidden.delete(id)) this.look.hidden.add(id);
    this.draw();
  }

  private moveTrigger(source?: string, level?: number, position?: number): void {
    const { controls } = this;
    const [low, high] = laneOf(this.shown?.layout.lanes ?? [], source)?.y.range ?? [0, 1];
    controls.on.value = source ?? '';
    if (level !== undefined)
      controls.setLevel(Number(level.toPrecision(digitsFor(level, (high - low) / 100))));
    controls.position = Number((position ?? controls.position).toFixed(2));
    this.setPaused(false);
    this.changed();
  }

  private get query(): Query {
    const { viewer, paused, look } = this;
    return {
      ...this.controls.query,
      viewer,
      paused,
      source: this.wanted,
      zoom: look.zoom?.join(),
      cursors: look.cursors?.join(),
      points: clamp(2 * Math.round(this.holder.clientWidth), 200, POINTS.max),
      precise: look.fixed.size > 0,
    };
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  private async run(): Promise<void> {
    while (!this.closed) {
      const began = performance.now();
      const isSeen =
        !document.hidden &&
        this.holder.clientWidth > 20 &&
        this.holder.checkVisibility?.({ visibilityProperty: true }) !== false;
      const needsFrame = isSeen && (!this.paused || this.serial === undefined);
      const isLive = needsFrame ? await this.inTurn(() => this.update()) : true;
      // Frames that are slow to make come less often, and leave the flows most of the time.
      const took = performance.now() - began;
      const rest = Math.max(
        INTERVAL_MS[isLive ? 'live' : 'idle'] - took,
        clamp(took, INTERVAL_MS.least, INTERVAL_MS.idle),
      );
      await new Promise((resolve) => setTimeout(resolve, rest));
    }
  }

  /** Returns whether there is a stream to show. */
  private async update(): Promise<boolean> {
    const { changes, query } = this;
    try {
      const reply = await this.connection.frame({ ...query, have: this.serial });
      // While something is dragged, a frame that is a little behind is better than none.
      const now = this.query;
      if (['source', 'view', 'span', 'trigger', 'arming'].every((name) => query[name] === now[name]))
        this.show(reply);
      if (changes === this.changes) this.serial = reply.serial;
      return reply.sources.length > 0;
    } catch (error) {
      this.fail(error);
      return false;
    }
  }

  private fail(error: unknown): void {
    this.serial = undefined;
    if (!(error instanceof LoginNeeded)) return setText(this.warning, (error as Error).message);
    if (this.warning.querySelector('a')) return;
    this.clear('');
    const link = Object.assign(element('a', '', 'Log in to Node-RED'), {
      href: this.connection.root || '.',
      target: '_blank',
    });
    this.warning.replaceChildren(link, ' to see the traces.');
  }

  private clear(note: string): void {
    this.shown = undefined;
    this.canvas.width = 0;
    this.readouts.show([], this.look.hidden);
    setText(this.warning, '');
    setText(this.note, note);
  }

  private show({ sources, source, frame, silent = false }: ScopeReply): void {
    const streams: Options = sources.map(({ id, label }) => [id, label]);
    setOptions(this.source, streams);
    if (source === undefined)
      return this.clear('Wire a stream to a stream-scope node and deploy. Its traces appear here.');
    if (this.source.value !== source) this.source.value = source;
    // A stream that is away for a moment, as during a deploy, stays the wanted one.
    if (this.wanted === '' || source.startsWith(`${this.wanted} `)) this.wanted = source;
    if (!frame && silent === this.silent) return;
    this.silent = silent;
    if (frame) this.controls.update(frame);
    if (this.controls.mode.value === 'single' && frame?.lock?.state === 'triggered') this.setPaused(true);
    this.draw(frame);
  }

  private draw(frame = this.shown?.frame): void {
    const { canvas, holder, look } = this;
    if (!frame || holder.clientWidth === 0) return;
    look.isCompact =
      this.more.offsetParent !== null && !this.element.classList.contains('rp-scope-all') && !look.cursors;
    this.readouts.element.hidden = look.isCompact;
    // These take their room first, and the plot has the rest.
    this.readouts.show(readoutRows(frame, look, holder.clientWidth), look.hidden);
    const trouble = this.silent ? 'No blocks arrive. This is the last picture.' : shortage(frame);
    setText(this.warning, this.controls.mistake || trouble);
    setText(this.note, `${caption(frame)} · ${look.isZoomed ? 'double-click to zoom out' : 'drag to zoom'}`);
    const { clientWidth: width, clientHeight: height } = holder;
    const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down)
      Object.assign(canvas, { width: across, height: down });
    const pen = canvas.getContext('2d')!;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.shown = { frame, layout: layOut(frame, look, width, height) };
    new Painter(pen, frame, look, this.shown.layout).paint();
  }

  private async savePicture(): Promise<void> {
    if (!this.shown) return;
    const { frame } = this.shown;
    const rows = readoutRows(frame, this.look, this.holder.clientWidth).filter(
      ({ id = '' }) => !this.look.hidden.has(id),
    );
    const notes = [this.source.selectedOptions[0]?.text ?? '', caption(frame), shortage(frame)];
    const picture = await pictureOf(this.canvas, rows, notes.filter(Boolean));
    if (picture) download(picture, 'png');
  }

  private async saveSamples(): Promise<void> {
    if (!this.shown) return;
    try {
      download(await this.inTurn(() => this.connection.csv({ ...this.query, paused: true })), 'csv');
    } catch (error) {
      this.fail(error);
    }
  }
}
