// A pooled thread that does what a test tells it to.
const { threadId } = require('node:worker_threads');
const { serveLeases } = require('../../dist/src/threads/leased');

serveLeases((post) => {
  const orders = {
    tell: () => post({ threadId }),
    later: () => setTimeout(() => post({ late: true }), 50),
    linger: () => setInterval(() => {}, 1000),
    throw() {
      throw new Error('Thrown');
    },
    exit: () => process.exit(3),
    hang() {
      for (;;);
    },
  };
  return { receive: (order) => orders[order]() };
});
