// What a scope shows, as CSV: every sample or bin in view, not the few hundred points that are drawn.
import { csvCell } from '../files/text/csv-cell';
import { endOfBlock, type Block } from '../block/block';
import { forEachRun, recordedPins } from '../signal/gpio-runs';
import { conversionOf, hasClipped } from '../block/inputs';
import { startOf, valuesOf } from '../block/piece';
import { pinBit } from '../signal/pins';
import type { FrameRequest, Range } from './frame';
import { significant } from './reduce';
import { binsInView, spectrumOf, spectrumSize } from './reduce-spectrum';
import { samplesInView } from './scope';
import { newestOf, type Sweep } from './sweep';
import { piecesOf, tracksOf, type Track } from './track';

type Cell = number | '';
type Table = { header: string[]; rows: Iterable<Cell[]> };
type Clock = (index: number) => number;

const ROWS_AT_ONCE = 1024;
/** Without it, Excel reads UTF-8 as a local code page. */
const BYTE_ORDER_MARK = '\ufeff';

const cell = (value: number): Cell => (Number.isFinite(value) ? significant(value) : '');
const titled = (name: string, unit: string): string => (unit ? `${name} (${unit})` : name);

/** A channel's cells for each of the samples [from, to): the value, and if asked whether it is clipped. */
function cellsOf(track: Track, from: number, to: number, withClipping: boolean): Cell[][] {
  const cells = Array<Cell[]>(to - from).fill(withClipping ? ['', ''] : ['']);
  for (const piece of track.pieces(from, to)) {
    const { stream } = piece.block;
    const { factor, offset } = conversionOf(stream, track.position);
    valuesOf(piece, track.position).forEach((sample: number, i: number) => {
      const own = [cell(sample * factor + offset)];
      if (withClipping) own.push(hasClipped(stream, track.position, sample, sample) ? 1 : 0);
      cells[startOf(piece) + i - from] = own;
    });
  }
  return cells;
}

function samplesTable(parts: Block[][], view: Range, clock: Clock): Table {
  const columns = tracksOf(parts).map((track) => ({ track, clips: track.isClipped(...view) }));
  const stretches = parts.flat().map(({ stream }): Range => [stream.firstSample, endOfBlock(stream)]);
  function* rows(): Generator<Cell[]> {
    let from = view[0];
    // Time that no channel covers has no rows, however long it is.
    for (const [start, end] of stretches.sort((a, b) => a[0] - b[0])) {
      for (from = Math.max(from, start); from < Math.min(end, view[1]);) {
        const to = Math.min(end, view[1], from + ROWS_AT_ONCE);
        const cells = columns.map(({ track, clips }) => cellsOf(track, from, to, clips));
        for (let i = from; i < to; i++) yield [clock(i) as Cell].concat(...cells.map((own) => own[i - from]));
        from = to;
      }
    }
  }
  const titles = columns.flatMap(({ track: { name, unit }, clips }) => [
    titled(name, unit),
    ...(clips ? [`${name} clipped`] : []),
  ]);
  return { header: ['Time (s)', ...titles], rows: rows() };
}

/** A row for each change. The first row of a gap is empty. */
function logicTable(blocks: Block[], view: Range, clock: Clock): Table {
  const pins = recordedPins(blocks[0].stream);
  const bits = pins.map(pinBit);
  function* rows(): Generator<Cell[]> {
    let last: number | undefined;
    let reached = view[0];
    for (const piece of piecesOf(blocks, ...view)) {
      if (startOf(piece) > reached) {
        yield [clock(reached), ...bits.map((): Cell => '')];
        last = undefined;
      }
      reached = startOf(piece) + piece.to - piece.from;
      // A block of samples may change at every one, so it is taken a little at a time.
      const step = piece.block.stream.format === 'edges' ? Infinity : 16 * ROWS_AT_ONCE;
      for (let from = piece.from; from < piece.to; from += step) {
        const changes: Range[] = [];
        forEachRun(piece.block, from, Math.min(piece.to, from + step), (levels, start) => {
          if (levels !== last) changes.push([piece.block.stream.firstSample + start, levels]);
          last = levels;
        });
        for (const [index, levels] of changes)
          yield [clock(index), ...bits.map((bit) => (levels & bit ? 1 : 0))];
      }
    }
  }
  return { header: ['Time (s)', ...pins], rows: rows() };
}

function spectrumTable(sweep: Sweep, { size: asked, zoom }: FrameRequest): Table {
  const size = spectrumSize(sweep, asked);
  const resolution = newestOf(sweep.parts).sampleRate / size;
  const columns = tracksOf(sweep.parts).map((track) => ({
    track,
    ...spectrumOf(track, sweep.held[1], size),
  }));
  function* rows(): Generator<Cell[]> {
    const [lowest, highest] = size === 0 ? [1, 0] : binsInView(size, resolution, zoom);
    for (let bin = lowest; bin <= highest; bin++) {
      const levels = columns.map(({ spectrum }) =>
        cell((spectrum?.highest(bin, bin + 1) ?? NaN) / Math.SQRT2),
      );
      yield [significant(bin * resolution, 10), ...levels];
    }
  }
  const titles = columns.map(({ track, clipped }) =>
    titled(track.name, `${track.unit} RMS${clipped ? ', clipped' : ''}`.trim()),
  );
  return { header: ['Frequency (Hz)', ...titles], rows: rows() };
}

/** In pieces that are quick to make. */
export function* csvOf(sweep: Sweep, request: FrameRequest): Generator<string> {
  const { kind, sampleRate } = newestOf(sweep.parts);
  const clock: Clock = (index) => significant((index - sweep.zero) / sampleRate, 11);
  const view = samplesInView(sweep, request.zoom);
  const { header, rows } =
    kind === 'gpio'
      ? logicTable(sweep.parts[0], view, clock)
      : request.view === 'spectrum'
        ? spectrumTable(sweep, request)
        : samplesTable(sweep.parts, view, clock);
  let text = `${BYTE_ORDER_MARK}${header.map((title) => csvCell(title)).join()}\r\n`;
  let count = 0;
  for (const row of rows) {
    text += `${row.join()}\r\n`;
    if (++count % ROWS_AT_ONCE > 0) continue;
    yield text;
    text = '';
  }
  yield text;
}
