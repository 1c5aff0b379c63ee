const assert = require('node:assert/strict');
const { Scope } = require('../../dist/src/scope/scope');
const { makeBlocks, noise } = require('../support/blocks');
const { assertNear } = require('../support/session');

const RATE = 100000;
const hiss = noise(50021);
const noisy = (i, rms) => rms * hiss[i % hiss.length];
const sine = (i, hertz, phase = 0) => Math.sin((2 * Math.PI * hertz * i) / RATE + phase);

/** A frame after each block, with the trigger in the middle. `signals` give volts. */
function framesOf(signals, { span = 0.01, blocks = 12, size = 7013, trigger, fields } = {}) {
  const scope = new Scope(span);
  const channels = signals.map((_, i) => i + 1);
  const valueAt = (i, channel) => signals[channel - 1](i);
  return makeBlocks(valueAt, Array(blocks).fill(size), { channels, format: 'float32le', ...fields }).map(
    (block) => {
      scope.add(block);
      return scope.frame({
        view: 'time',
        points: 1000,
        trigger: { mode: 'auto', position: 0.5, ...trigger },
      });
    },
  );
}

/** The greatest RMS difference from frame to frame, as a share of the trace's height. */
function unrest(frames, position) {
  const traces = frames.slice(2).map((frame) => frame.traces[position].y);
  const height = Math.max(...traces.flat()) - Math.min(...traces.flat());
  const difference = (y, i) =>
    Math.hypot(...y.map((value, at) => value - traces[i][at])) / Math.sqrt(y.length);
  return Math.max(...traces.slice(1).map(difference)) / height;
}

const atZero = ({ x, traces }, position = 0, later = 0) =>
  traces[position].y[x.findIndex((time) => time >= 0) + later];
const states = (frames) => frames.map(({ lock }) => lock.state[0]).join('');

describe("the scope's display trigger", () => {
  const STILL = {
    'a noisy sine on an offset': (i) => 5 + 0.1 * sine(i, 431.7) + noisy(i, 0.002),
    'a wave that crosses its middle three times a cycle': (i) => 0.4 * sine(i, 211) + sine(i, 633, 1),
    'narrow pulses': (i) => (i % 731 < 9 ? 1 : 0) + noisy(i, 0.003),
    'ringing knocks': (i) => Math.exp(-(i % 3200) / 100) * sine(i % 3200, 5000) + noisy(i, 0.002),
    'a sine with spikes': (i) => 0.1 * sine(i, 1013) + (i % 40009 === 0 ? 0.9 : 0),
    'a wave that is slower than the sweep': (i) => sine(i, 21),
  };
  for (const [name, signal] of Object.entries(STILL)) {
    it(`holds ${name} still, where a free sweep jumps`, () => {
      const [still, free] = ['auto', 'off'].map((mode) =>
        unrest(framesOf([signal], { trigger: { mode } }), 0),
      );
      assert.ok(still < 0.04 && free > 2 * still, `${still} against ${free}`);
    });
  }

  it('passes over noise and a flat line, and holds a slower channel still too', () => {
    const frames = framesOf([(i) => noisy(i, 0.01), () => 1, (i) => sine(i, 350), (i) => 160 * sine(i, 50)]);
    assert.deepEqual([...new Set(frames.map(({ lock }) => lock.source))], ['ch3']);
    for (const position of [2, 3]) assert.ok(unrest(frames, position) < 0.01);
  });

  it('follows a signal that changes, and runs free once it has ended', () => {
    const frames = framesOf([(i) => (i < 21000 ? 1 : i < 70000 ? 0.2 : 0) * sine(i, 431)], { blocks: 16 });
    assertNear(frames[8].traces[0].readings.max, 0.2, 0.001);
    assert.deepEqual([frames[15].lock.state, frames[15].traces[0].readings.max], ['free', 0]);
  });

  it('shows a spike that went by between two frames, and keeps its place', () => {
    const frame = framesOf([(i) => 0.1 * sine(i, 500) + (i === 30123 ? 0.9 : 0)])[4];
    assert.ok(frame.traces[0].readings.max > 0.79);
    assertNear(atZero(frame), 0, 0.01);
  });

  it('takes its level and slope in the unit of an inverting sensor', () => {
    const fields = { inputs: [{ name: 'Load', unit: 'kg', scale: -50, offset: 100 }] };
    for (const [slope, sign] of [
      ['rising', 1],
      ['falling', -1],
    ]) {
      const frame = framesOf([(i) => sine(i, 97)], {
        fields,
        trigger: { source: 'ch1', level: 120, slope },
      }).at(-1);
      assertNear(atZero(frame), 120, 0.3);
      assert.equal(Math.sign(atZero(frame, 0, 10) - 120), sign);
    }
  });

  const pulses = (i) => (Math.abs(i - 28040) < 3 ? 1 : Math.abs(i - 50000) < 3 ? 2 : 0);

  it('keeps a rare event in normal mode until the next, also one at the end of a block', () => {
    const frames = framesOf([pulses], { trigger: { mode: 'normal', source: 'ch1', level: 0.5 } });
    assert.equal(states(frames), 'wwwwtwwtwwww');
    assert.deepEqual(frames.map(({ traces }) => traces[0].readings.max).join(''), '000011122222');
  });

  it('keeps the first event in single mode', () => {
    const frames = framesOf([pulses], { trigger: { mode: 'single', source: 'ch1', level: 0.5 } });
    assert.deepEqual([states(frames), frames[11].traces[0].readings.max], ['wwwwtttttttt', 1]);
  });

  it('holds GPIO lines still on the slowest', () => {
    const counter = (i) => Math.floor(i / 37) % 8;
    const frames = framesOf([counter], {
      fields: { kind: 'gpio', format: 'uint16le', pins: ['P0', 'P1', 'P2', 'P3'] },
    });
    assert.deepEqual([frames[5].lock.source, unrest(frames, 0), unrest(frames, 2)], ['P2', 0, 0]);
  });
});
