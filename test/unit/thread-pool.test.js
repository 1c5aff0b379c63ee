const assert = require('node:assert/strict');
const { once } = require('node:events');
const { ThreadPool } = require('../../dist/src/threads/pool');
const { until } = require('../support/flow');

const LONG = 600000;

function newPool(patience) {
  const pool = new ThreadPool(require.resolve('../support/pooled-thread'), 4, {
    idle: LONG,
    cleanUp: LONG,
    release: LONG,
    ...patience,
  });
  return async () => {
    const heard = [];
    const lease = pool.lease({
      onMessage: (message) => heard.push(message),
      onCrash: (cause) => heard.push(cause),
    });
    lease.post('tell');
    const { threadId } = await until(() => heard.shift());
    return { ...lease, heard, threadId };
  };
}

/** Resolves when the next thread that starts has ended. */
const endOfNextThread = () => once(process, 'worker').then(([worker]) => once(worker, 'exit'));

describe('a pool of threads', () => {
  it('reuses a thread, and lets nothing of one use reach the next', async () => {
    const lease = newPool();
    const [first, beside] = [await lease(), await lease()];
    first.post('later');
    await first.release();
    const second = await lease();
    second.post('later');
    await until(() => second.heard.length > 0);
    await Promise.all([second.release(), beside.release()]);
    assert.notEqual(beside.threadId, first.threadId);
    assert.deepEqual([second.threadId, first.heard, second.heard], [first.threadId, [], [{ late: true }]]);
  });

  it('keeps a thread that has thrown, and replaces one that has exited or hangs', async () => {
    const lease = newPool();
    const outcomes = [];
    let use = await lease();
    for (const order of ['throw', 'exit', 'hang']) {
      use.post(order);
      if (order === 'hang') await use.kill();
      await until(() => use.heard.length > 0);
      await use.release();
      const next = await lease();
      outcomes.push([...use.heard, next.threadId === use.threadId]);
      use = next;
    }
    await use.release();
    assert.deepEqual(outcomes, [
      ['Thrown', true],
      ['It exited with code 3', false],
      ['It exited with code 1', false],
    ]);
  });

  it('never reuses a thread that has something open, and ends it', async () => {
    const [lease, ended] = [newPool({ release: 10, cleanUp: 1000 }), endOfNextThread()];
    const first = await lease();
    first.post('linger');
    await first.release();
    const second = await lease();
    await ended;
    await second.release();
    assert.notEqual(second.threadId, first.threadId);
  });

  it('ends a thread that has long been idle, and starts another', async () => {
    const [lease, ended] = [newPool({ idle: 10 }), endOfNextThread()];
    const first = await lease();
    await first.release();
    let hasEnded = false;
    void ended.then(() => (hasEnded = true));
    await until(() => hasEnded);
    const second = await lease();
    await second.release();
    assert.notEqual(second.threadId, first.threadId);
  });
});
