// The plot with its figures, as one picture.
import { element } from './dom';
import { theme } from './plot';
import type { Row } from './readouts';

const [LINE, MARGIN] = [16, 10];

export function pictureOf(plot: HTMLCanvasElement, rows: Row[], notes: string[]): Promise<Blob | null> {
  const ratio = plot.width / plot.clientWidth;
  const canvas = element('canvas');
  canvas.width = plot.width;
  canvas.height = plot.height + ratio * (LINE * (rows.length + notes.length) + MARGIN);
  const pen = canvas.getContext('2d')!;
  const { background, text, faint } = theme();
  pen.fillStyle = background;
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(plot, 0, 0);
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: '11px sans-serif', textBaseline: 'top' });
  const width = plot.clientWidth - 2 * MARGIN;
  [...rows, ...notes.map((note): Row => ({ cells: [note] }))].forEach(({ cells, colour }, line) => {
    const column = width / cells.length;
    const y = plot.clientHeight + 4 + line * LINE;
    const [name, ...figures] = cells;
    Object.assign(pen, { fillStyle: colour ?? faint, textAlign: 'left' });
    pen.fillText(name, MARGIN, y, column - 4);
    Object.assign(pen, { fillStyle: colour ? text : faint, textAlign: 'right' });
    figures.forEach((figure, i) => pen.fillText(figure, MARGIN + (i + 2) * column, y, column - 4));
  });
  return new Promise((resolve) => canvas.toBlob(resolve));
}
