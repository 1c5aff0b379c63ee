import { isNetworked } from '../../settings/backends';
import type { SampleBlock } from '../../block/block';
import { clockedAt } from '../../signal/clock-rate';
import type { Conditioning } from '../../signal/conditioning';
import { seesEeprom, type Choices } from '../ownership/applied-corrections';
import type { SharedBoard } from '../ownership/shared-board';
import type { Link } from '../../link/link';
import { BoardUser } from '../ownership/board-user';
import { takeBlocks, type SamplingWish } from './take-blocks';
import { Serial } from '../../util/serial';
import { StoredValues } from './stored-values';

export interface ConditioningOptions {
  name: string;
  /** Where values set by command are kept across restarts. Without it they last as long as the part. */
  file?: string;
  /** The file is read but never written, and values set by command last as long as the process. */
  readOnly?: boolean;
}

const SOURCE_FILE = { format: 'redpitaya-stream-source', version: 1 };

/** What the calibration and the equalizer have in common: one of each a session, with values that persist. */
export abstract class CorrectionSetter<Choice, Report> extends BoardUser<never> {
  private readonly commands = new Serial();
  private readonly aborter = new AbortController();
  private readonly store: StoredValues;
  private adopting?: Promise<void>;
  private successorDue?: Promise<void>;
  /** False while what a command has set is in force. */
  protected usesOwnSettings = true;

  /** `configured` is what the part's own settings ask for. */
  constructor(
    board: SharedBoard,
    private readonly role: keyof Choices,
    private readonly configured: Choice,
    { name, file, readOnly = false }: ConditioningOptions,
    private readonly stored: { values(content: unknown): Choice; source(name: unknown): Choice },
  ) {
    super(board, name);
    const other = board.correctedBy[role];
    if (other !== undefined) throw new Error(`One too many: ${other} already sets this session's ${role}`);
    const { backend, host, ranges } = board.connection.settings;
    // A filter's corners move with the clock.
    const clock = role === 'equalization' && clockedAt(this.clockRate);
    this.store = new StoredValues(
      file,
      { backend, ...(isNetworked(backend) && { host: host?.toLowerCase() }), ranges, configured, ...clock },
      (message) => board.warn(message),
      readOnly,
    );
    board.correctedBy[role] = name;
    const read = (content: Record<string, unknown>): Choice =>
      content.format === SOURCE_FILE.format && content.version === SOURCE_FILE.version
        ? stored.source(content.source)
        : stored.values(content);
    this.choose(this.store.load(read) ?? configured);
    this.join();
  }

  /** Where the values in force came from; undefined until the board has been opened. */
  get source(): string | undefined {
    return this.board.corrections.applied?.[this.role].source;
  }

  /** Whether a restart would undo what a command has set. */
  get unsaved(): boolean {
    return this.store.unsaved;
  }

  get(): Promise<Report> {
    return this.change(() => {});
  }

  /** Back to the part's own settings. */
  reset(): Promise<Report> {
    return this.change(() => {
      this.store.forget();
      this.choose(this.configured);
    });
  }

  override async close(): Promise<void> {
    this.aborter.abort(new Error(`${this.name} is closed`));
    // The part that takes this one's place reads the file.
    if (this.adopting) await this.adopting.catch(() => {});
    return super.close();
  }

  /**
   * @internal Closes for a deploy, which may bring another part in its place. The streaming
   * server must not switch its own calibration on in between: that would leave an offset.
   */
  handOver(untilDeployed: () => Promise<void>): Promise<void> {
    if (!seesEeprom(this.board.connection.settings)) this.successorDue = untilDeployed();
    return this.close();
  }

  hear(): void {}

  protected restore(): void {}

  protected release(link: Link | undefined): void {
    const { correctedBy, corrections, connection } = this.board;
    const withdraw = (open: Link | undefined): void => {
      if (correctedBy[this.role] === undefined) corrections.choose({ [this.role]: undefined }, open);
    };
    delete correctedBy[this.role];
    if (this.successorDue) void this.successorDue.then(() => withdraw(connection.link));
    else withdraw(link);
  }

  /** Runs after this part's earlier commands, with the board open. */
  protected inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    return this.commands.run(async () => {
      await this.command(() => {});
      return this.board.noticing(work);
    });
  }

  /** The same, and then reports what is in force. */
  protected change(work: () => void | Promise<void>): Promise<Report> {
    return this.inTurn(async () => {
      await work();
      return this.report();
    });
  }

  protected abstract report(): Report;

  /** Valid within `inTurn`. */
  protected get applied(): Conditioning {
    return this.board.corrections.applied as Conditioning;
  }

  protected sample(wish: SamplingWish): Promise<SampleBlock[]> {
    return takeBlocks(this.board, this.name, wish, this.aborter.signal);
  }

  /** Stores first, so that a full disk changes nothing. */
  protected adopt(choice: Choice, stored: object): Promise<void> {
    this.aborter.signal.throwIfAborted();
    return (this.adopting = this.store
      .save(stored)
      .then(() => this.choose(choice))
      .finally(() => (this.adopting = undefined)));
  }

  /** For a source that has no values of its own, such as an EEPROM zone. */
  protected adoptSource(source: string): Promise<void> {
    return this.adopt(this.stored.source(source), { ...SOURCE_FILE, source });
  }

  private choose(choice: Choice): void {
    this.usesOwnSettings = choice === this.configured;
    this.board.corrections.choose({ [this.role]: choice }, this.board.connection.link);
    this.changed();
  }
}
