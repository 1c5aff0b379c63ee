import type { StreamSpec } from '../protocol';
import { CaptureReader } from './capture-reader';
import { ContinuousReader } from './continuous-reader';
import type { Outlet } from './outlet';
import type { Reader } from './reader';
import type { Drafter, Source } from './source';
import type { TriggerControl, TriggerFinder } from './trigger-control';

/** Thrown by a source that cannot be opened, while the rest of the board works. */
export class Refusal extends Error {}

/** A source that knows how to serve its kind of stream. */
export interface SourceFor<Spec> extends Source {
  drafter(spec: Spec): Drafter;
  finder(control: TriggerControl, spec: Spec): TriggerFinder;
}

/** The ADC or the GPIO input: it runs for as long as it has streams. */
export class Input<Spec extends StreamSpec, Running extends SourceFor<Spec>> {
  source?: Running;
  readonly readers = new Map<number, Reader>();
  private finder?: TriggerFinder;

  constructor(
    private readonly open: (first: Spec) => Running,
    readonly trigger: TriggerControl,
  ) {}

  get starved(): boolean {
    return [...this.readers.values()].some((reader) => reader.starved);
  }

  /** Whether an armed trigger is still collecting the samples that a capture has before it. */
  get filling(): boolean {
    return this.trigger.armed && this.trigger.settings !== undefined && (this.finder?.filling ?? false);
  }

  add(id: number, spec: Spec, outlet: Outlet): void {
    const source = (this.source ??= this.open(spec));
    const drafter = source.drafter(spec);
    if (!spec.triggered) {
      this.readers.set(id, new ContinuousReader(source, drafter, outlet, spec.blockSamples));
      return;
    }
    const reader = new CaptureReader(source, drafter, outlet);
    this.readers.set(id, reader);
    this.trigger.readers.add(reader);
    this.finder ??= source.finder(this.trigger, spec);
  }

  /** The stream is first given what is still in the ring. `attend` keeps all engines served meanwhile. */
  remove(id: number, attend: () => void): void {
    const { source } = this;
    const reader = this.readers.get(id);
    if (!reader || !source) return;
    source.poll();
    if (this.readers.size === 1) source.finish?.();
    reader.drain(attend);
    reader.end();
    this.readers.delete(id);
    if (reader instanceof CaptureReader) this.trigger.readers.delete(reader);
    if (this.trigger.readers.size === 0) {
      this.finder = undefined;
      this.trigger.forces = 0;
    }
    if (this.readers.size > 0) return;
    this.source = undefined;
    source.close();
  }

  /** Ends every stream without touching the hardware. */
  abandon(): void {
    for (const reader of this.readers.values()) reader.end();
    this.readers.clear();
  }

  /** Answers the hardware, then does a bounded piece of each stream's work. False if there was none. */
  step(): boolean {
    this.source?.poll();
    let worked = this.finder?.step() ?? false;
    for (const reader of this.readers.values()) worked = reader.step() || worked;
    return worked;
  }
}
