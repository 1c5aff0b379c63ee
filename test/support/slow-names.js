// Preloaded into every thread: board.local takes 5 s to look up, IPv6 comes first, and a refusal takes 2 s.
const dns = require('node:dns');
const net = require('node:net');

const { lookup } = dns;
const ADDRESSES = ['::1', '127.0.0.2', '127.0.0.1'].map((address) => ({
  address,
  family: net.isIP(address),
}));

dns.lookup = (name, options, done) =>
  name === 'board.local' ? setTimeout(done, 5000, null, ADDRESSES) : lookup(name, options, done);

const { emit } = net.Socket.prototype;
net.Socket.prototype.emit = function (name, ...details) {
  if (name !== 'error' || details[0].code !== 'ECONNREFUSED') return emit.call(this, name, ...details);
  return Boolean(setTimeout(() => emit.call(this, name, ...details), 2000));
};
