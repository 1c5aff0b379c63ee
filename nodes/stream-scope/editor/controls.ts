// The menus that say what to ask for.
import { FFT_SIZES, type Frame } from '../../../src/scope/frame';
import { readQuantity } from '../../../src/settings/quantity';
import { PLAIN_COUNT, unitNamed } from '../../../src/settings/unit-names';
import type { Query } from './connection';
import { element, group, labelled, select, setOptions, setText, type Options } from './dom';
import { quantity } from './scale';

const SPANS = [-6, -5, -4, -3, -2, -1, 0, 1].flatMap((power) =>
  [1, 2, 5].map((factor) => Number(`${factor}e${power}`)),
);
const SIZES = Array.from(
  { length: Math.log2(FFT_SIZES.max / FFT_SIZES.min) + 1 },
  (_, i) => FFT_SIZES.min * 2 ** i,
);

/** "0.5", "0,5", "500m", and the same with the trace's own unit. */
function readLevel(text: string, unit: string): number | undefined {
  const bare = unit && text.endsWith(unit) ? text.slice(0, -unit.length) : text;
  const level = readQuantity(bare.trim(), unit === 'V' ? unitNamed('V') : PLAIN_COUNT);
  return typeof level === 'number' ? level : undefined;
}

export class Controls {
  readonly view = select('View', [
    ['time', 'Time'],
    ['spectrum', 'Spectrum'],
  ]);
  readonly span = select('Sweep', [
    ['', 'Sweep'],
    ...SPANS.map((span): Options[0] => [span, quantity(span, 's')]),
  ]);
  readonly size = select('Resolution', [['', 'Resolution']]);
  readonly layout = select('Layout', [
    ['lanes', 'Lanes'],
    ['overlay', 'Overlay'],
    ['shared', 'One axis'],
  ]);
  readonly frequencyAxis = select('Frequency axis', [
    ['log', 'Log Hz'],
    ['linear', 'Linear Hz'],
  ]);
  readonly levelAxis = select('Level axis', [
    ['dB', 'dB'],
    ['linear', 'Linear'],
  ]);
  readonly mode = select('Trigger', [
    ['auto', 'Auto'],
    ['normal', 'Normal'],
    ['single', 'Single'],
    ['off', 'Off'],
  ]);
  readonly on = select('Trigger source', [['', 'Any']]);
  readonly slope = select('Trigger slope', [
    ['rising', '↗'],
    ['falling', '↘'],
  ]);
  readonly level = labelled(
    Object.assign(element('input'), { type: 'text', placeholder: 'level' }),
    'Trigger level',
  );
  readonly triggerGroup = group(
    'rp-scope-trigger rp-scope-extra',
    element('span', '', 'Trigger'),
    this.mode,
    this.on,
    this.slope,
    this.level,
  );
  readonly spectrumGroup = group('rp-scope-extra', this.frequencyAxis, this.levelAxis);
  position = 0.5;
  /** Rises when a single trigger is armed again. */
  arming = 0;
  private frame?: Frame;
  private levelValue?: number;

  constructor() {
    this.level.addEventListener('change', () => {
      // A level means something only on one trace.
      if (this.level.value.trim() && !this.on.value) this.on.value = this.frame?.lock?.source ?? '';
      const unit = this.frame?.traces.find(({ id }) => id === this.on.value)?.unit ?? '';
      this.levelValue = readLevel(this.level.value.trim(), unit);
    });
    this.on.addEventListener('change', () => this.setLevel(undefined));
    this.update();
  }

  /** Why the level that was typed is not used. */
  get mistake(): string {
    const isUnread =
      this.level.value.trim() !== '' &&
      this.levelValue === undefined &&
      document.activeElement !== this.level;
    return isUnread ? 'The trigger level must be a number, such as 0.5 or 200m.' : '';
  }

  get query(): Query {
    return {
      view: this.view.value,
      span: this.span.value,
      size: this.size.value,
      linear: this.frequencyAxis.value === 'linear',
      trigger: this.mode.value,
      on: this.on.value,
      slope: this.slope.value,
      level: this.levelValue,
      position: this.position,
      arming: this.arming,
    };
  }

  setLevel(level: number | undefined): void {
    this.levelValue = level;
    this.level.value = String(level ?? '');
  }

  /** Offers what makes sense for this frame. */
  update(frame = this.frame): void {
    this.frame = frame;
    const isLogic = frame?.view === 'logic';
    const isSpectrum = this.view.value === 'spectrum' && !isLogic;
    this.view.hidden = this.layout.hidden = this.level.hidden = isLogic;
    this.size.hidden = this.spectrumGroup.hidden = !isSpectrum;
    this.span.hidden = this.triggerGroup.hidden = isSpectrum || frame?.trigger !== undefined;
    for (const part of [this.on, this.slope, this.level]) part.disabled = this.mode.value === 'off';
    if (!frame) return;
    setOptions(this.on, [['', 'Any'], ...frame.traces.map(({ id, name }): Options[0] => [id, name])]);
    if (frame.lock && !this.span.value && !frame.short)
      setText(this.span.options[0], `Sweep ${quantity(frame.range[1] - frame.range[0], 's', 3)}`);
    const sizes = SIZES.map((size): Options[0] => [size, quantity(frame.sampleRate / size, 'Hz', 3)]);
    setOptions(this.size, [['', 'Resolution'], ...sizes]);
    const unit = frame.traces.find(({ id }) => id === (this.on.value || frame.lock?.source))?.unit;
    this.level.placeholder = unit ? `level, ${unit}` : 'level';
  }
}
