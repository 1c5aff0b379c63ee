import type { Frame, ScopeReply } from '../../../src/analysis/frame';
import { withPrefix } from '../../../src/signal/units';
import { addStyle, RED } from '../../shared/editor/red';
import { loadUplot } from '../../shared/editor/uplot';
import { ScopePlot } from './plot';
import css from './scope.css';

const TAB = 'redpitaya-scope';
const INTERVAL_MS = { live: 100, idle: 1000 };
const SPANS = [1e-5, 1e-4, 2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];

const option = (value: string | number, text: string): JQuery => $('<option>').val(value).text(text);

function caption({ sampleRate, trigger, simulated }: Frame, zoomed: boolean): string {
  const parts = [
    withPrefix(sampleRate, 'S/s'),
    trigger && `capture ${trigger.count}${trigger.forced ? ', forced' : ''}`,
    simulated && 'simulated',
    zoomed ? 'double-click to zoom out' : 'drag to zoom',
  ];
  return parts.filter(Boolean).join(' · ');
}

/** The Scope tab. It asks for frames only while it can be seen. */
export class ScopeSidebar {
  private readonly source = $('<select>', { class: 'rp-scope-source', 'aria-label': 'Stream' });
  private readonly view = $('<select>', { 'aria-label': 'View' }).append(
    option('time', 'Time'),
    option('spectrum', 'Spectrum'),
  );
  private readonly span = $('<select>', { 'aria-label': 'Sweep' }).append(
    option('', 'Sweep'),
    SPANS.map((span) => option(span, withPrefix(span, 's'))),
  );
  private readonly pause = $('<button>', { type: 'button', class: 'red-ui-button rp-scope-pause' });
  private readonly holder = $('<div>', { class: 'rp-scope-plot' });
  private readonly note = $('<div>', { class: 'rp-scope-note' });
  private readonly viewer = Math.random().toString(36).slice(2);
  private plot?: ScopePlot;
  private wanted = '';
  private listed = '';
  private paused = false;
  private zoom?: [number, number];
  /** The frame on show; undefined when the controls have changed since. */
  private serial?: number;
  private changes = 0;
  private removed = false;

  constructor() {
    addStyle('scope', css);
    const bar = $('<div>', { class: 'rp-scope-bar' }).append(this.source, this.view, this.span, this.pause);
    const content = $('<div>', { class: 'rp-scope' }).append(bar, this.holder, this.note)[0];
    RED.sidebar.addTab({
      id: TAB,
      name: 'Scope',
      label: 'scope',
      iconClass: 'fa fa-area-chart',
      content,
      enableOnEdit: true,
    });
    this.source.on('change', () => this.choose(String(this.source.val())));
    this.view.on('change', () => this.setZoom(undefined));
    this.span.on('change', () => this.choose(this.wanted));
    this.pause.on('click', () => this.setPaused(!this.paused));
    this.setPaused(false);
    void this.run();
  }

  reveal(nodeId: string): void {
    this.choose(nodeId);
    RED.sidebar.show(TAB);
  }

  remove(): void {
    this.removed = true;
    RED.sidebar.removeTab(TAB);
  }

  private choose(source: string): void {
    this.wanted = source;
    this.setPaused(false);
    this.setZoom(undefined);
  }

  private setZoom(zoom: [number, number] | undefined): void {
    this.zoom = zoom;
    this.serial = undefined;
    this.changes++;
  }

  private setPaused(paused: boolean): void {
    this.paused = paused;
    const label = paused ? 'Run' : 'Pause';
    this.pause
      .attr({ title: label, 'aria-label': label })
      .empty()
      .append($('<i>', { class: `fa fa-${paused ? 'play' : 'pause'}` }));
  }

  private async run(): Promise<void> {
    while (!this.removed) {
      const began = performance.now();
      const seen = !document.hidden && this.holder.is(':visible') && this.holder[0].clientWidth > 20;
      const live = seen && !(this.paused && this.serial !== undefined) ? await this.update() : true;
      const rest = INTERVAL_MS[live ? 'live' : 'idle'] - (performance.now() - began);
      await new Promise((resolve) => setTimeout(resolve, Math.max(20, rest)));
    }
  }

  /** Returns whether there is a stream to show. */
  private async update(): Promise<boolean> {
    const { viewer, paused, changes } = this;
    const data = {
      viewer,
      paused,
      source: this.wanted,
      view: this.view.val(),
      span: this.span.val(),
      zoom: this.zoom?.join(),
      have: this.serial,
    };
    try {
      const Plot = await loadUplot();
      this.plot ??= new ScopePlot(Plot, this.holder[0], (zoom) => this.setZoom(zoom));
      const reply = (await $.getJSON('redpitaya-stream/scope', data)) as ScopeReply;
      if (changes === this.changes) this.show(reply, this.plot);
      return reply.sources.length > 0;
    } catch {
      this.note.text('Node-RED does not answer.');
      return false;
    }
  }

  private show({ sources, source, serial, frame }: ScopeReply, plot: ScopePlot): void {
    if (JSON.stringify(sources) !== this.listed) {
      this.listed = JSON.stringify(sources);
      this.source.empty().append(sources.map(({ id, label }) => option(id, label)));
    }
    if (source === undefined) {
      plot.clear();
      this.note.text('Wire a stream to a stream-scope node and deploy. Its traces appear here.');
      return;
    }
    if (this.source.val() !== source) this.source.val(source);
    // A stream that is away for a moment, as during a deploy, stays the wanted one.
    if (this.wanted === '' || source.startsWith(`${this.wanted} `)) this.wanted = source;
    this.serial = serial;
    if (!frame) return;
    plot.draw(frame);
    this.span.prop('disabled', frame.trigger !== undefined || frame.view === 'spectrum');
    this.note.text(caption(frame, this.zoom !== undefined));
  }
}
