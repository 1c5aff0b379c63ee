import { BoardFault } from '../board/fault';
import type { BoardInfo } from '../driver/protocol';
import type { AdcStream } from '../session/streams/adc-stream';
import type { FaultEvent, StreamEvent } from '../session/ownership/events';
import type { GpioInput } from '../session/streams/gpio-input';
import type { Session } from '../session/session';
import type { Block } from '../block/block';
import type { Pin } from '../signal/pins';
import type { Finding, Report } from './report';

/** What a check has to work with. Parts given to `own` are closed when the check ends. */
export interface Examination {
  session: Session;
  info: BoardInfo;
  pins: Pin[];
  facts: Report['facts'];
  own: <Part extends { close(): Promise<void> }>(part: Part) => Part;
  progress(doing: string): void;
}

export type Check = (examination: Examination) => Finding | Promise<Finding>;

const PATIENCE_MS = 30_000;

/** Collects what a stream sends, and waits for conditions on it. */
export class Observer<Kind extends Block> {
  readonly blocks: Kind[] = [];
  readonly events: (StreamEvent | FaultEvent)[] = [];
  private onNews = (): void => {};

  constructor(readonly stream: AdcStream | GpioInput) {
    const emitter = stream as AdcStream;
    emitter.on('block', (block) => {
      this.blocks.push(block as Kind);
      this.onNews();
    });
    emitter.on('event', (event) => {
      this.events.push(event);
      this.onNews();
    });
  }

  /** Starts the stream if need be. Rejects on a fault, or when nothing comes of it. */
  async until(condition: () => boolean): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await this.stream.start();
    await new Promise<void>((resolve, reject) => {
      timer = setTimeout(
        () => reject(new Error(`The expected data did not arrive in ${PATIENCE_MS / 1000} s`)),
        PATIENCE_MS,
      );
      this.onNews = () => {
        const fault = this.events.find((event) => event.event === 'fault');
        if (fault) reject(new BoardFault(fault.code, fault.message));
        else if (condition()) resolve();
      };
      this.onNews();
    }).finally(() => {
      clearTimeout(timer);
      this.onNews = () => {};
    });
  }

  untilBlocks(count: number): Promise<void> {
    return this.until(() => this.blocks.length >= count);
  }
}
