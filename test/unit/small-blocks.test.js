const assert = require('node:assert/strict');
const { Measurer } = require('../../dist/src/measure/measurer');
const { Scope } = require('../../dist/src/scope/scope');
const { makeBlocks } = require('../support/blocks');

const tone = (i, channel) => 5000 * channel * Math.sin(i / 50) + (i === 77 ? 9000 : 0);
const blocksOf = (size) =>
  makeBlocks(tone, [...Array(3000 / size).fill(size), -100, ...Array(3000 / size).fill(size)], {
    channels: [1, 3],
  });

describe('a very long list of edges', () => {
  it('is cut to its end by a scope that has many streams, with the same trace', () => {
    const [{ stream }] = makeBlocks(() => 0, [100000], { kind: 'gpio', pins: ['P0', 'P1'] });
    const payload = Array.from({ length: 20000 }, (_, i) => ({
      pin: i ? 'P0' : 'P1',
      level: i ? i % 2 : 1,
      sample: 5 * i,
    }));
    const frame = (streams, span) => {
      const scope = new Scope(span);
      scope.shareMemory(streams);
      scope.add({ payload, stream: { ...stream, format: 'edges', initial: 0 } });
      return scope.frame({ view: 'time' });
    };
    assert.deepEqual(frame(64, 0.001).traces, frame(1, 0.001).traces);
    assert.ok(frame(64, 1).x.at(-1) < 0.3 && frame(1, 1).x.at(-1) > 0.99);
  });
});

describe('very small blocks', () => {
  it('give the measurements that large ones give', () => {
    const measure = (size) => {
      const measurer = new Measurer({ window: 0.02035, bands: [], power: [] });
      const results = blocksOf(size).flatMap((block) => measurer.add(block));
      return JSON.stringify(results, (_, value) =>
        typeof value === 'number' ? value.toPrecision(6) : value,
      );
    };
    assert.match(measure(3000), /"ch3"/);
    assert.equal(measure(1), measure(3000));
    assert.equal(measure(3), measure(3000));
  });

  it("fill the scope's span as large ones do", () => {
    const frame = (size) => {
      const scope = new Scope(0.061);
      for (const block of blocksOf(size)) scope.add(block);
      return scope.frame({ view: 'time' });
    };
    assert.deepEqual(frame(1), frame(3000));
    assert.deepEqual(frame(1).gaps, [[0.03, 0.031]]);
  });
});
