// The three ways in which a board's time becomes this computer's, on a stepped clock.
const assert = require('node:assert/strict');
const { clockWasSet } = require('../../dist/src/block/continuity');
const { Timebase } = require('../../dist/src/driver/timebase');
const { RemoteClock } = require('../../dist/src/link/remote/remote-clock');
const { WorkerLink } = require('../../dist/src/link/worker/worker-link');
const { HoleMeter } = require('../../dist/src/session/streams/hole-meter');
const { SampleClock } = require('../../dist/src/streaming-server/sample-clock');
const { ServerAdcSource } = require('../../dist/src/streaming-server/server-adc-source');
const { NO_CALIBRATION } = require('../../dist/src/signal/conditioning');
const { steadyNow } = require('../../dist/src/util/host-clock');
const { useClocks } = require('../support/clocks');
const { assertNear } = require('../support/session');

const RATE = 1000;
const [HOUR, DAY] = [3600, 86400];

/** Each is told of a block that ended at the board's `boardMs`, `delayMs` ago, and gives a board's time's Unix time. */
const FOLLOWERS = {
  'streaming server'(warn) {
    const clock = new SampleClock(RATE, warn);
    clock.start(1);
    return { arrive: (boardMs) => clock.observe(boardMs), timeOf: (boardMs) => clock.timeOf(boardMs) };
  },
  remote(warn) {
    const clock = new RemoteClock(warn);
    // The board's clock says 1970. The answer to a heartbeat queues behind the block.
    const arrive = (boardMs, delayMs) => clock.observe(clock.now() - delayMs - 0.3, boardMs);
    arrive(0, 0.3);
    return { arrive, timeOf: (boardMs) => clock.timeOf(boardMs) };
  },
  board(warn) {
    const timebase = new Timebase({ now: steadyNow }, ({ message }) => warn(message));
    const origin = timebase.now();
    return {
      arrive: (boardMs) => timebase.observe(origin + boardMs, timebase.now()),
      timeOf: (boardMs) => timebase.toUnix(origin + boardMs),
    };
  },
};

describe('timestamps', () => {
  const clocks = useClocks({ hairMs: 0 });

  /** A stream whose blocks last `blockMs` by a crystal that is `ppm()` fast. Time is in true milliseconds. */
  function stream(backend, { ppm = () => 0, blockMs = 50 } = {}) {
    const seen = { warnings: [], breaks: 0, worstMs: 0, errorMs: 0, leastStep: 1 };
    const follower = FOLLOWERS[backend]((message) => seen.warnings.push(message));
    let [unixAtStart, nowMs, takenMs, boardMs, blocks] = [Date.now(), 0, 0, 0, 0];
    let previous, head;
    const jitter = () => 0.3 + ((blocks * 7919) % 13) * (blocks % 3);
    function block(lateMs) {
      const [firstSample, firstTakenMs] = [boardMs, takenMs];
      boardMs += blockMs;
      takenMs += blockMs / (1 + 1e-6 * ppm(takenMs / 1000));
      // A backlog drains at twenty times the stream's pace.
      const waitMs = Math.max(blockMs / 20, takenMs + lateMs + jitter(blocks++) - nowMs);
      clocks.pass(waitMs / 1000);
      nowMs += waitMs;
      follower.arrive(boardMs, nowMs - takenMs);
      const next = {
        firstSample,
        samples: blockMs,
        sampleRate: RATE,
        timestamp: follower.timeOf(firstSample),
      };
      if (previous && clockWasSet(previous, next, head)) [seen.breaks, head] = [seen.breaks + 1, next];
      else if (previous)
        seen.leastStep = Math.min(seen.leastStep, (next.timestamp - previous.timestamp) / blockMs);
      [previous, head] = [next, head ?? next];
      seen.errorMs = Math.abs(next.timestamp - unixAtStart - firstTakenMs);
      seen.worstMs = Math.max(seen.worstMs, seen.errorMs);
    }
    return Object.assign(seen, {
      run(seconds, lateMs = () => 0) {
        for (const [from, end] = [takenMs, takenMs + 1000 * seconds]; takenMs < end;)
          block(lateMs(takenMs - from));
      },
      /** `how` is `pass` for a stalled link, `sleep`, or `set` for a virtual machine that was paused. */
      pause(how, seconds) {
        clocks[how](seconds);
        nowMs += 1000 * seconds;
      },
      setClock(seconds) {
        clocks.set(seconds);
        unixAtStart += 1000 * seconds;
      },
    });
  }

  function assertTrue(seen, withinMs = 10) {
    assert.deepEqual([seen.breaks, seen.warnings], [0, []]);
    assertNear(seen.worstMs, 0, withinMs, 'the worst error');
    assert.ok(seen.leastStep > 0.9989, `a block begins ${seen.leastStep} blocks after the last`);
  }

  for (const backend of Object.keys(FOLLOWERS)) {
    const isNetworked = backend !== 'board';

    it(`${backend}: stay true in one file for a month, with a crystal that the weather moves`, () => {
      const ppm = (seconds) =>
        150 * Math.cos(seconds / (9 * DAY)) + 20 * Math.sin((2 * Math.PI * seconds) / DAY);
      const seen = stream(backend, { ppm, blockMs: 1000 });
      for (let day = 0; day < 30; day++) {
        seen.run(DAY);
        if (isNetworked) seen.pause(['pass', 'sleep', 'set'][day % 3], 15);
      }
      assertTrue(seen);
    }).timeout(120_000);

    for (const ppm of [-800, -150, 150, 800])
      it(`${backend}: follow a crystal that is ${ppm} ppm off`, () => {
        const seen = stream(backend, { ppm: () => ppm });
        seen.run(HOUR / 2);
        assertTrue(seen);
      });

    for (const seconds of [-HOUR, -0.5, 0.5, 50 * 365 * DAY])
      it(`${backend}: follow a setting of the clock by ${seconds} s, in one step`, () => {
        const seen = stream(backend);
        seen.run(10);
        seen.setClock(seconds);
        seen.run(2);
        assert.equal(seen.breaks, 1);
        assertNear(seen.errorMs, 0, 30);
        seen.run(60);
        assert.equal(seen.breaks, 1);
        assertNear(seen.errorMs, 0, 10);
      });

    it(`${backend}: warn of a clock that is 1.7% faster than its rate says`, () => {
      const seen = stream(backend, { ppm: () => 17_000 });
      seen.run(60);
      assert.match(seen.warnings.join('|'), /^The board's clock runs faster than its rate says[^|]*$/);
    });

    it(`${backend}: warn of a clock that is 25% faster or 20% slower than its rate says`, () => {
      for (const [ppm, warning] of [
        [250_000, /faster/],
        [-200_000, /slower/],
      ]) {
        const seen = stream(backend, { ppm: () => ppm });
        seen.run(60);
        assert.equal(seen.warnings.length, 1);
        assert.match(seen.warnings[0], warning);
      }
    });

    it(`${backend}: do not blame the board for a clock that is put right every minute`, () => {
      const seen = stream(backend, { blockMs: 1000 });
      for (let settings = 0; settings < 5; settings++) {
        seen.run(64);
        seen.setClock(0.15);
      }
      seen.run(60);
      assert.deepEqual([seen.breaks, seen.warnings], [5, []]);
    });

    for (const seconds of [-0.08, 0.08])
      it(`${backend}: follow a setting of the clock by ${seconds} s gradually`, () => {
        const seen = stream(backend);
        seen.run(10);
        seen.setClock(seconds);
        seen.run(100);
        assertTrue(seen, 90);
        assertNear(seen.errorMs, 0, 10);
      });

    if (!isNetworked) continue;

    for (const queueMs of [250, 500, 4000])
      it(`${backend}: make no step when a queue of ${queueMs} ms stands for two hours, and drains`, () => {
        const seen = stream(backend, { blockMs: 200 });
        seen.run(10);
        seen.run(2 * HOUR, (ms) => Math.min(queueMs, ms / 2));
        seen.run(2 * HOUR);
        assertTrue({ ...seen, warnings: [] }, queueMs + 10);
        assert.doesNotMatch(seen.warnings.join(), /timestamps jump/);
        assert.ok(seen.worstMs < 10 || /taken for drift/.test(seen.warnings.join()), 'wrong without a word');
        assertNear(seen.errorMs, 0, 10);
      });

    for (const [what, how] of [
      ['a stall', 'pass'],
      ['a sleep', 'sleep'],
      ["a virtual machine's pause", 'set'],
    ])
      it(`${backend}: are not moved by ${what}`, () => {
        const seen = stream(backend, { ppm: () => 50 });
        seen.run(10);
        seen.pause(how, 15);
        seen.run(60);
        assertTrue(seen);
      });

    it(`${backend}: follow a clock that wakes up 0.6 s ahead, and is put right`, () => {
      const seen = stream(backend);
      seen.run(10);
      seen.pause('sleep', 15);
      for (const seconds of [0.6, -0.6]) {
        seen.setClock(seconds);
        seen.run(40);
        assertNear(seen.errorMs, 0, 10);
      }
    });

    it(`${backend}: do not follow a backlog`, () => {
      const seen = stream(backend);
      seen.run(600, (ms) => Math.min(4000, ms / 2));
      seen.run(60);
      assertTrue({ ...seen, warnings: [] });
    });

    it(`${backend}: are not moved by a first block that is 3 s late`, () => {
      const seen = stream(backend);
      seen.run(120, (ms) => (ms === 0 ? 3000 : 0));
      assertTrue(seen, 60);
      assertNear(seen.errorMs, 0, 10);
    });

    it(`${backend}: warn of a clock that is 0.11% slower than its rate says`, () => {
      const seen = stream(backend, { ppm: () => -1100, blockMs: 200 });
      seen.run(HOUR);
      assert.match(seen.warnings.join(), /slower/);
    });

    it(`${backend}: warn of a clock that is 1.7% slower than its rate says`, () => {
      const seen = stream(backend, { ppm: () => -17_000 });
      seen.run(120);
      assert.equal(seen.warnings.length, 1);
      assert.match(seen.warnings[0], /slower/);
    });
  }

  it('remote: are true for a backlog in which the clock was set back', () => {
    const clock = new RemoteClock(assert.fail);
    clock.observe(clock.now(), 0);
    const startedAt = clock.timeOf(0) - 1000 * HOUR;
    const pings = [];
    for (let boardMs = 200; boardMs <= 5000; boardMs += 200) {
      clocks.pass(0.2);
      if (boardMs === 4000) clocks.set(-HOUR);
      pings.push([clock.now(), boardMs]);
    }
    for (const [sentMs, boardMs] of pings) {
      clock.observe(sentMs, boardMs);
      assertNear(clock.timeOf(boardMs), startedAt + boardMs, 10);
    }
  });

  it("streaming server: count a sleep that outlasts the gateware's counter, by starting anew", () => {
    const [decimation, samples, sinks] = [16, 65536, []];
    const rate = 125e6 / decimation;
    const board = {
      client: { start: (_wish, sink) => sinks.push(sink) },
      channels: [1, 2],
      warn: assert.fail,
    };
    const conditioning = { calibration: NO_CALIBRATION, equalization: { bypassed: false } };
    const source = new ServerAdcSource(board, { hardware: { decimation, resolution: 16 } }, conditioning);
    const began = Date.now();
    function run(lostAtEnd) {
      const sink = sinks.at(-1);
      sink.prepared({ bytesPerChannel: 2 * samples });
      sink.starting(1);
      for (let block = 0; block <= 500; block++) {
        clocks.pass(samples / rate);
        sink.arrived();
        if (block === 500 && lostAtEnd) clocks.sleep(600);
        sink.confirmed(block === 500 ? lostAtEnd : 0);
      }
    }
    run(2 ** 30 - 4);
    run(0);
    assertNear(source.timeOf(source.log.next), Date.now(), 10);
    assertNear(source.log.next / rate, (Date.now() - began) / 1000, 0.01);
  });

  describe('between two runs', () => {
    function holeAfter(happen) {
      const holes = new HoleMeter(true);
      holes.reach(Date.now());
      holes.begin({ run: 1, sampleRate: RATE }, { hardware: 0, flow: 0 }, false);
      clocks.pass(3);
      happen();
      return holes.endAt(Date.now(), RATE).hardware / RATE;
    }

    it('count a sleep as a hole, and no setting of the clock', () => {
      assertNear(
        holeAfter(() => clocks.sleep(8 * HOUR)),
        3 + 8 * HOUR,
        0.01,
      );
      assertNear(
        holeAfter(() => clocks.set(8 * HOUR)),
        3,
        0.01,
      );
      assertNear(
        holeAfter(() => clocks.set(-8 * HOUR)),
        3,
        0.01,
      );
      assertNear(
        holeAfter(() => [clocks.sleep(60), clocks.set(HOUR)]),
        63,
        0.01,
      );
    });

    it('count a sleep of a fraction of a second, too', () => {
      assertNear(
        holeAfter(() => clocks.sleep(0.3)),
        3.3,
        0.01,
      );
    });

    it('begin a hole where the link fell silent, whatever the clock does then', () => {
      for (const [setBy, slept] of [
        [HOUR, 0],
        [-HOUR, 0],
        [0, HOUR],
      ]) {
        let tell;
        const threads = { lease: ({ onMessage }) => void (tell = onMessage) };
        const link = new WorkerLink(threads, { onNotice() {} }, {});
        const heardAt = Date.now();
        clocks.pass(1.5);
        tell({ about: 'stall', stalled: true });
        clocks.set(setBy);
        clocks.sleep(slept);
        clocks.pass(10);
        assertNear(Date.now() - link.reached, 1000 * (11.5 + slept), 10);
        tell({ about: 'reached', timestamp: heardAt - 5000 });
        assertNear(Date.now() - link.reached, 1000 * (16.5 + slept), 10);
        tell({ about: 'stall', stalled: false });
        assert.equal(link.reached, undefined);
      }
    });

    it('count no setting that a stream has followed, though its blocks come seconds late', () => {
      for (const seconds of [-HOUR, 60]) {
        const holes = new HoleMeter(true);
        holes.reach(Date.now() - 7000);
        clocks.set(seconds);
        holes.reach(Date.now() - 7000);
        holes.begin({ run: 1, sampleRate: RATE }, { hardware: 0, flow: 0 }, false);
        assertNear(holes.endAt(Date.now(), RATE).hardware, 7 * RATE, 10);
      }
    });

    it('count no setting that the last block had not followed yet', () => {
      const holes = new HoleMeter(true);
      holes.reach(Date.now());
      clocks.set(HOUR);
      holes.reach(Date.now() - 1000 * HOUR);
      holes.begin({ run: 1, sampleRate: RATE }, { hardware: 0, flow: 0 }, false);
      clocks.pass(3);
      assertNear(holes.endAt(Date.now(), RATE).hardware, 3 * RATE, 10);
    });
  });
});
