const assert = require('node:assert/strict');
const { Scope } = require('../../dist/src/scope/scope');
const { makeBlock, makeBlocks } = require('../support/blocks');
const { assertNear } = require('../support/session');

function fed(span, blocks) {
  const scope = new Scope(span);
  blocks.forEach((block) => scope.add(block));
  return scope;
}

const TIME = { view: 'time' };
const spiky = (i) => (i === 23456 ? 29491 : 3000 * Math.sin(i / 10));

describe('scope frames', () => {
  it('are small, and keep a spike of one sample', () => {
    const frame = fed(1, makeBlocks(spiky, Array(10).fill(10000), { channels: [1, 2, 3, 4] })).frame(TIME);
    assert.deepEqual([frame.x.length, Math.max(...frame.traces[3].y)], [500, 0.9]);
    assert.ok(JSON.stringify(frame).length < 24000);
  });

  it('turn to a spike that went by between two frames, and zoom in on it while paused', () => {
    const [first, ...rest] = makeBlocks(spiky, Array(8).fill(5000));
    const scope = fed(0.02, [first]);
    scope.frame(TIME);
    rest.slice(0, 6).forEach((block) => scope.add(block));
    assert.equal(Math.max(...scope.frame(TIME).traces[0].y), 0.9);
    scope.add(rest[6]);
    const zoomed = scope.frame({ ...TIME, paused: true, zoom: [0.00995, 0.01005] });
    assert.deepEqual(
      zoomed.traces[0].y.filter((volts) => volts > 0.5),
      [0.9],
    );
    assertNear(zoomed.x[1] - zoomed.x[0], 1e-5, 1e-12);
    assert.ok(Math.max(...scope.frame(TIME).traces[0].y) < 0.1);
  });

  it('mark gaps and triggers', () => {
    const { gaps, traces } = fed(
      0.03,
      makeBlocks(() => 0, [1000, -1000, 1000]),
    ).frame(TIME);
    assert.deepEqual(gaps, [[0.01, 0.02]]);
    assertNear(traces[0].y.filter((volts) => volts === null).length, 166, 3);
    const { x, trigger } = fed(0.001, [
      makeBlock(() => 0, { samples: 400, trigger: { index: 100, count: 3, source: 'ch1', forced: true } }),
    ]).frame(TIME);
    assert.deepEqual([x[0], x[100], x.length, trigger], [-0.001, 0, 400, { count: 3, forced: true }]);
  });

  it('show each GPIO line, glitches included', () => {
    const { view, traces } = fed(
      1,
      makeBlocks((i) => (i === 777 ? 0x102 : 2), [100000], { kind: 'gpio', pins: ['P1', 'N0'] }),
    ).frame(TIME);
    assert.deepEqual(
      [view, ...traces.map(({ name, y }) => [name, y.filter(Boolean).length])],
      ['logic', ['P1', 500], ['N0', 1]],
    );
  });

  it('show a sine at its frequency and level in the spectrum', () => {
    const blocks = makeBlocks(
      (i) => Math.SQRT2 * 0.1 * Math.sin((2 * Math.PI * i) / 64),
      Array(5).fill(7000),
      { format: 'float32le' },
    );
    const { x, traces } = fed(0.01, blocks).frame({ view: 'spectrum' });
    const top = Math.max(...traces[0].y);
    assertNear(top, -20, 0.01);
    assertNear(x[traces[0].y.indexOf(top)], 1562.5, 30);
  });
});
