import type { SampledTrigger } from '../../settings/trigger';
import { gapOf, type LossTally, type Slot } from './slot-log';
import type { Search, Source } from './source';
import type { TriggerControl, Triggered, TriggerFinder } from './trigger-control';

/** Searches every sample of a running stream, so that no trigger falls into a dead time. */
export class StreamTrigger implements TriggerFinder {
  private readonly origin: number;
  private cursor: number;
  private lossSeen: LossTally;
  private version = -1;
  private search?: Search;
  /** Triggers whose windows are still filling. */
  private readonly pending: Triggered[] = [];
  /** The first sample that may be forced, and the first that may trigger: the latter honours the holdoff. */
  private free = 0;
  private eligible = 0;
  private forcesSeen = 0;

  constructor(
    private readonly source: Source,
    private readonly control: TriggerControl,
  ) {
    this.origin = this.cursor = source.joinAt();
    this.lossSeen = source.log.loss;
  }

  get filling(): boolean {
    return this.source.position() < this.origin + (this.control.settings?.pre ?? 0);
  }

  step(): boolean {
    const { control, source } = this;
    const { settings } = control;
    if (settings) this.followCommands(settings);
    const slot = source.log.from(this.cursor);
    if (slot && settings && (control.armed || control.forces > 0)) {
      this.examine(slot, settings);
    } else if (slot) {
      this.cursor = source.log.next;
      this.lossSeen = source.log.loss;
      this.search?.reset();
    }
    while (
      this.pending.length > 0 &&
      this.pending[0].index + this.pending[0].settings.post <= source.log.head
    ) {
      control.complete(source, this.pending[0]);
      this.pending.shift();
    }
    return slot !== undefined;
  }

  /** A command acts on what comes after it, not on what is already in the ring. */
  private followCommands(settings: SampledTrigger): void {
    const { control, source } = this;
    const earliest = (): number => Math.max(this.free, this.origin + settings.pre, source.position());
    if (control.version !== this.version) {
      this.version = control.version;
      this.search = source.search(settings);
      this.eligible = this.free = earliest();
    }
    if (control.forces > this.forcesSeen) this.free = earliest();
    this.forcesSeen = control.forces;
  }

  private examine(slot: Slot, settings: SampledTrigger): void {
    const { control, source } = this;
    if (slot.first > this.cursor) {
      control.miss(gapOf(slot.first - this.cursor, this.lossSeen, slot.lossBefore), 0);
      this.search?.reset();
      this.cursor = slot.first;
    }
    this.lossSeen = slot.lossBefore;
    if (this.cursor >= this.forcedAt(settings)) {
      this.forcesSeen = control.forces = Math.max(0, control.forces - 1);
      this.accept(this.cursor, true, settings);
    }
    const to = Math.min(slot.end, this.forcedAt(settings), source.boundaryAfter(this.cursor));
    this.search?.feed(slot, this.cursor, to, (index) => {
      if (index >= this.eligible && this.listening(settings)) this.accept(index, false, settings);
    });
    this.cursor = to;
  }

  private listening({ mode }: SampledTrigger): boolean {
    return this.control.armed && !(mode === 'single' && this.pending.length > 0);
  }

  private forcedAt({ mode, autoTimeout }: SampledTrigger): number {
    if (this.control.forces > 0) return this.free;
    if (mode !== 'auto' || !this.control.armed) return Infinity;
    return this.eligible + Math.ceil(autoTimeout * this.source.sampleRate);
  }

  private accept(index: number, forced: boolean, settings: SampledTrigger): void {
    this.pending.push({ index, forced, settings, deadTime: 0 });
    this.free = Math.max(this.free, index + settings.post);
    this.eligible = index + Math.max(settings.post, settings.holdoff);
  }
}
