const assert = require('node:assert/strict');
const { withEndedOutage } = require('../../dist/src/block/interruptions');
const { Recorder } = require('../../dist/src/record/recorder');
const { TimedRecording } = require('../../dist/src/record/timed-recording');
const { HoleMeter } = require('../../dist/src/session/streams/hole-meter');
const { BlockReceiver, BlockSender } = require('../../dist/src/transport/block-transport');
const { makeBlock } = require('../support/blocks');
const { useClocks } = require('../support/clocks');
const { temporaryFolder, until } = require('../support/flow');

/** A sample is a millisecond. */
const RATE = 1000;
let runs = 9000;

/** The clock that measures an outage may be 5 ms from the system's. */
const rounded = (samples) => 20 * Math.round(samples / 20);

/** A stream whose link can fail. */
class Source {
  holes = new HoleMeter(true);

  constructor(clocks) {
    this.clocks = clocks;
    this.beginRun(Date.now());
  }

  beginRun(timestamp) {
    Object.assign(this, { run: ++runs, index: 0, origin: timestamp });
  }

  block(samples, lostBefore = 0) {
    const firstSample = this.index + lostBefore;
    const timestamp = this.origin + firstSample;
    this.index = firstSample + samples;
    this.holes.reach(timestamp + samples);
    const { run } = this;
    this.last = makeBlock(() => 1, { sampleRate: RATE, run, samples, firstSample, lostBefore, timestamp });
    return this.last;
  }

  live(samples) {
    this.clocks.pass(samples / RATE);
    return this.block(samples);
  }

  stall(seconds) {
    this.holes.noteStall(this.run, performance.now());
    this.clocks.pass(seconds);
  }

  catchUp(samples, lostBefore) {
    this.holes.noteStall(this.run);
    return this.block(samples, lostBefore);
  }

  fail(seconds, isAskedFor = false) {
    this.holes.begin({ run: this.run, sampleRate: RATE }, { flow: 0, hardware: 0 }, isAskedFor);
    this.clocks.pass(seconds);
  }

  resume() {
    const lost = this.holes.endAt(Date.now(), RATE).hardware;
    this.beginRun(Date.now() - lost);
    this.clocks.pass(0.1);
    return this.block(100, lost);
  }
}

describe('the files around an outage', () => {
  const clocks = useClocks();
  let source, recorder, files, directory;

  function newRecorder(format = 'wav') {
    const made = new Recorder({ format, directory, filename: 'take' }, undefined, directory);
    return made.on('event', ({ lostBefore, samples, lostAfter }) =>
      files.push([lostBefore, samples, lostAfter]),
    );
  }

  async function assertFiles(...expected) {
    await recorder.stop();
    assert.deepEqual(
      files.map((file) => file.map(rounded)),
      expected,
    );
  }

  beforeEach(() => {
    [source, files, directory] = [new Source(clocks), [], temporaryFolder()];
    recorder = newRecorder();
  });

  describe('after a stop in a stall of 10 s', () => {
    const stopped = [0, 1000, 10_000];
    beforeEach(async () => {
      await recorder.start();
      await recorder.write(source.live(1000));
      source.stall(10);
      await recorder.stop();
      await recorder.start();
    });

    it('count all of a later one, though the clock is set in it', async () => {
      await recorder.write(source.catchUp(10_000));
      source.fail(8);
      clocks.set(3600);
      await assertFiles(stopped, [0, 10_000, 8000]);
    });

    it('count the rest if the link fails while it catches up', async () => {
      await recorder.write(source.catchUp(9000));
      source.fail(5);
      await assertFiles(stopped, [0, 9000, 5000]);
    });

    it('count that rest before the next run, too', async () => {
      await recorder.write(source.catchUp(9000));
      source.fail(5);
      await recorder.write(source.resume());
      await assertFiles(stopped, [0, 9000, 0], [5000, 100, 0]);
    });

    it('do not begin with what the ring lost in it', async () => {
      await recorder.write(source.catchUp(3000, 7000));
      await assertFiles(stopped, [0, 3000, 0]);
    });
  });

  describe('of 10 s', () => {
    beforeEach(async () => {
      await recorder.start();
      await recorder.write(source.live(1000));
      source.fail(10);
    });

    it('count it if the stream is replaced in it', async () => {
      source.holes.endNow(RATE);
      clocks.pass(5);
      await recorder.write(new Source(clocks).live(100));
      await assertFiles([0, 1000, 10_000], [0, 100, 0]);
    });

    it('count it once if the stream is replaced in it, and comes packed', async () => {
      const [sender, receiver] = [new BlockSender(), new BlockReceiver()];
      const carried = (block) => receiver.unpack(sender.pack(block)[0]).blocks[0];
      carried(source.last);
      source.holes.endNow(RATE);
      clocks.pass(5);
      await recorder.write(carried(new Source(clocks).live(100)));
      await assertFiles([0, 1000, 0], [10_000, 100, 0]);
    });

    for (const isPacked of [false, true])
      for (const newFilesAt of [0, 1, 2, 3, 4, undefined])
        it(`count it once through two restarts of the stream, ${isPacked ? 'packed' : 'direct'}, with new files at step ${newFilesAt}`, async () => {
          const [sender, receiver] = [new BlockSender(), new BlockReceiver()];
          const carried = (block) => (isPacked ? receiver.unpack(sender.pack(block)[0]).blocks[0] : block);
          const last = carried(source.last).stream;
          const [stop, start] = [
            () => source.holes.endNow(RATE),
            () => source.holes.beginSince(performance.now()),
          ];
          const steps = [stop, start, stop, start];
          for (let step = 0; step <= steps.length; step++) {
            if (step === newFilesAt) await recorder.start();
            steps[step]?.();
            if (step < steps.length) clocks.pass(2);
          }
          const next = carried(source.resume());
          assert.equal(rounded(withEndedOutage(last, next).stream.lostBefore), 14_000);
          await recorder.write(next);
          await recorder.stop();
          const counted = files.reduce((sum, [lostBefore, , lostAfter]) => sum + lostBefore + lostAfter, 0);
          // What ends before a recording's first sample is in no file.
          assert.equal(rounded(counted), !isPacked && newFilesAt < 2 ? 12_000 : 14_000);
        });

    it('count it once if the recorder gets other settings in it', async () => {
      await recorder.stop();
      recorder = newRecorder('csv');
      await recorder.start();
      clocks.pass(2);
      await recorder.write(source.resume());
      await assertFiles([0, 1000, 10_000], [2000, 100, 0]);
    });
  });

  it('do not count the moment that a change of the stream takes', async () => {
    await recorder.start();
    await recorder.write(source.live(1000));
    source.fail(0.05, true);
    assert.equal(source.holes.endNow(RATE), undefined);
    clocks.pass(5);
    await recorder.write(new Source(clocks).live(100));
    await assertFiles([0, 1000, 0], [0, 100, 0]);
  });

  it('count it once if a recording ends by itself in it', async () => {
    const timed = new TimedRecording(recorder, { preSeconds: 0, postSeconds: 2, preMegabytes: 1 });
    await timed.write(source.live(100));
    await timed.start();
    await timed.write(source.live(1000));
    source.fail(10);
    await until(() => !recorder.recording);
    await timed.start();
    clocks.pass(1);
    await timed.write(source.resume());
    await timed.stop();
    await assertFiles([0, 1000, 1000], [10_000, 100, 0]);
  });
});
