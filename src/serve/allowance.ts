import { streamEndedBy, type Call, type Notice } from '../driver/protocol';
import { Violation } from '../link/remote/frames';
import { MAX_QUEUE } from '../settings/limits';
import type { Program } from '../pattern/pattern';

const MAX = {
  streams: 64,
  outputs: 16,
  steps: 4 * MAX_QUEUE.steps,
  patterns: 16 * MAX_QUEUE.patterns,
  calls: 1024,
};
/** A stalled driver could not make the pins safe in time. */
const MAX_STALL_MS = 400;
const SIMULATOR_ONLY: Call['method'][] = ['step', 'stimulate', 'inspect'];

/** Bounds what one client can make the board hold, and refuses calls that are out of turn. */
export class Allowance {
  readonly outputs = new Set<number>();
  private opened = false;
  private calls = 0;
  private readonly streams = new Set<number | undefined>();
  private readonly patterns = new Map<unknown, { output: unknown; steps: number }>();

  constructor(private readonly simulated: boolean) {}

  /** Throws a Violation. */
  admit({ method, args, call }: Call): void {
    const id = args[0] as number;
    const refuseIf = (wrong: boolean, what: string): void => {
      if (wrong) throw new Violation(what);
    };
    refuseIf(this.opened === (method === 'open') && method !== 'close', `a request to ${method} out of turn`);
    this.opened = true;
    refuseIf(
      call === undefined && ['open', 'close', 'awaitWatching', 'step'].includes(method),
      `a request to ${method} without a number`,
    );
    refuseIf(call !== undefined && ++this.calls > MAX.calls, `more than ${MAX.calls} requests at once`);
    refuseIf(
      !this.simulated && SIMULATOR_ONLY.includes(method),
      `a request to ${method}, which only the simulator takes`,
    );
    refuseIf(
      !this.simulated && method === 'stall' && id > MAX_STALL_MS,
      `a stall of more than ${MAX_STALL_MS} ms`,
    );
    if (method === 'startStream' || method === 'openOutput') {
      const kind = method === 'startStream' ? 'streams' : 'outputs';
      refuseIf(this[kind].has(id), `a request to ${method} twice`);
      refuseIf(this[kind].add(id).size > MAX[kind], `more than ${MAX[kind]} ${kind}`);
    }
    if (method === 'closeOutput') this.outputs.delete(id);
    if (method === 'closeOutput' || method === 'stopOutput') this.forgetPatterns(id);
    if (method !== 'play') return;
    const program = args[2] as Program;
    refuseIf(this.patterns.has(args[1]), 'a pattern twice');
    this.patterns.set(args[1], { output: id, steps: program.kind === 'steps' ? program.values.length : 1 });
    const steps = [...this.patterns.values()].reduce((sum, pattern) => sum + pattern.steps, 0);
    refuseIf(
      steps > MAX.steps || this.patterns.size > MAX.patterns,
      'more patterns than the board can queue',
    );
  }

  note(notice: Notice): void {
    if (notice.about === 'reply') this.calls--;
    this.streams.delete(streamEndedBy(notice));
    if (notice.about !== 'output') return;
    if (notice.notice.type === 'finished') this.patterns.delete(notice.notice.job);
    if (notice.notice.type === 'wedged') this.forgetPatterns(notice.id);
  }

  private forgetPatterns(output: unknown): void {
    for (const [job, pattern] of this.patterns) if (pattern.output === output) this.patterns.delete(job);
  }
}
