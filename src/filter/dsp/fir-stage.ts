import { roundDown } from '../../signal/units';
import { multiply, type Ratio } from './exact-ratio';
import type { StagePlan } from './resampling-plan';
import { sincTable } from './sinc-table';
import type { Workspace } from './workspace';

/**
 * Every so many outputs, the position is worked out exactly, and those between count from there. So a position
 * depends on the output's index alone, and not on where a call began.
 */
const ANCHOR_SPACING = 1024;

/** One stage of a resampler. Its output k lies at its input position k × ratio. */
export class FirStage {
  /** The index of the next output. */
  next = 0;
  /** The index of the next input. */
  private end = 0;
  private isFresh = true;
  private anchor = { index: 0, whole: 0, rest: 0 };
  /** The last inputs. */
  private readonly history: Float32Array;
  private readonly table: Float32Array;

  constructor(
    readonly plan: StagePlan,
    private readonly ratio: Ratio,
    private readonly slot: number,
    private readonly workspace: Workspace,
  ) {
    this.history = new Float32Array(plan.taps);
    this.table = sincTable(plan);
  }

  /** Inputs before `input` count as equal to it. */
  restart(input: number, output: number): void {
    [this.end, this.next, this.isFresh] = [input, output, true];
  }

  /** The first output that needs no input before this one. */
  firstWithin(input: number): number {
    return this.firstFrom(input + this.plan.taps / 2 - 1);
  }

  /** How many outputs `count` more inputs complete. */
  outputsFor(count: number): number {
    return Math.max(0, this.firstFrom(this.end + count - this.plan.taps / 2) - this.next);
  }

  /** Repeats the last input at `row`, often enough to complete every output up to it. Returns how often. */
  pad(row: number): number {
    this.workspace.floatsAt(row, this.plan.taps).fill(this.history[this.plan.taps - 1]);
    return this.plan.taps;
  }

  /** Takes `count` inputs at `row`. Puts the outputs at `to` in one or more runs, each announced to `emit`. */
  run(row: number, count: number, to: number, emit: (outputs: number) => void): void {
    const { workspace, history } = this;
    const { taps, step, phases } = this.plan;
    if (this.isFresh) history.fill(workspace.floats[row / 4]);
    workspace.floats.set(history, row / 4 - taps);
    // Before `emit`, which lets later stages use the row.
    history.set(workspace.floatsAt(row + 4 * (count - taps), taps));
    const table = workspace.place(this.table, this.slot);
    const firstTapOf = (position: number): number => row + 4 * (position - this.end - taps / 2 + 1);
    for (let left = this.outputsFor(count); left > 0;) {
      let outputs = left;
      if (phases === 0) {
        workspace.kernels.decimate(firstTapOf(this.next * step), step, outputs, table, taps, to);
      } else {
        const { index, whole, rest } = this.anchorOf(this.next);
        const first = this.next - index;
        outputs = Math.min(left, ANCHOR_SPACING - first);
        workspace.kernels.interpolate(firstTapOf(whole), rest, step, first, outputs, table, taps, phases, to);
      }
      this.next += outputs;
      left -= outputs;
      emit(outputs);
    }
    this.end += count;
    this.isFresh = false;
  }

  private anchorOf(output: number): FirStage['anchor'] {
    const index = roundDown(output, ANCHOR_SPACING);
    if (index !== this.anchor.index) this.anchor = { index, ...multiply(index, this.ratio) };
    return this.anchor;
  }

  /** The input at or before an output, by the kernel's own arithmetic. */
  private inputBefore(output: number): number {
    const { index, whole, rest } = this.anchorOf(output);
    return whole + Math.floor(rest + (output - index) * this.plan.step);
  }

  /** The first output at or after an input. */
  private firstFrom(input: number): number {
    let output = Math.ceil(input / this.plan.step);
    if (this.plan.phases === 0) return output;
    while (this.inputBefore(output - 1) >= input) output--;
    while (this.inputBefore(output) < input) output++;
    return output;
  }
}
