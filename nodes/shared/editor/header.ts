// A picture of header E1 for choosing pins, and a row of check boxes for the chosen ones.
import { pinBit, pinsIn, type Pin } from '../../../src/signal/pins';
import css from './header.css';
import { addStyle } from './red';

const HEADER_PINS = 26;

function lineAt(number: number): Pin | undefined {
  if (number < 3 || number > 18) return undefined;
  return `${number % 2 ? 'P' : 'N'}${Math.floor((number - 3) / 2)}` as Pin;
}

/** Takes masks of pins. Each chosen pin gets a check box to mark it, such as "inverted". Returns a reader for both. */
export function pinPicker(chosen: number, marked: number): () => { chosen: Pin[]; marked: Pin[] } {
  addStyle('header', css);
  const [header, marks] = [$('#rp-header'), $('#rp-marks')];

  function showMarks(): void {
    const boxes = pinsIn(chosen).map((pin) => {
      const box = $('<input>', { type: 'checkbox', 'data-pin': pin });
      box.prop('checked', (marked & pinBit(pin)) !== 0);
      box.on('change', () => (marked ^= pinBit(pin)));
      return $('<label>', { class: 'rp-inline' }).append(box, pin);
    });
    marks
      .empty()
      .append(boxes.length > 0 ? boxes : $('<span>', { class: 'rp-unit' }).text('Choose pins above'));
  }

  function button(number: number): JQuery {
    const pin = lineAt(number);
    const element = $('<button>', { type: 'button', class: `rp-pin${number === 1 ? ' rp-first' : ''}` });
    if (!pin) return element.prop('disabled', true).text(number <= 2 ? '3V3' : number >= 25 ? 'GND' : '·');
    const show = (): JQuery => element.attr('aria-pressed', String((chosen & pinBit(pin)) !== 0));
    element.on('click', () => {
      chosen ^= pinBit(pin);
      show();
      showMarks();
      header.trigger('change');
    });
    return show()
      .attr({ title: `DIO${pin[1]}_${pin[0]}, pin ${number}`, 'data-pin': pin })
      .text(pin);
  }

  for (let odd = 1; odd < HEADER_PINS; odd += 2) {
    header.append($('<span>').text(odd + 1), button(odd + 1), button(odd), $('<span>').text(odd));
  }
  showMarks();
  return () => ({ chosen: pinsIn(chosen), marked: pinsIn(marked & chosen) });
}
