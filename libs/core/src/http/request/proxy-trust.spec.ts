import { TrustedProxies } from '#core';

const trustOf = (trustProxy) => new TrustedProxies().register('test', trustProxy);
const from = (remoteAddress, forwarded) => ({
  socket: { remoteAddress },
  headers: { 'x-forwarded-for': forwarded },
});

it.each([
  ['1.2.3.4:443', '1.2.3.4'],
  ['::ffff:1.2.3.4', '1.2.3.4'],
  ['::FFFF:102:304', '1.2.3.4'],
  ['[::ffff:1.2.3.4]:443', '1.2.3.4'],
  ['[2001:DB8:0::1%eth0]:443', '2001:db8::1'],
  ['unknown', '127.0.0.1'],
  ['6.6.6.6, ', '127.0.0.1'],
])('reads the forwarded address %s as %s', (forwarded, expected) => {
  expect(trustOf(1).clientAddress(from('::ffff:127.0.0.1', forwarded))).toBe(expected);
});

it.each([
  ['10.0.0.0/8', '::ffff:10.1.2.3', true],
  ['10.0.0.0/8', '11.0.0.1', false],
  ['0.0.0.0/0', '200.0.0.1', true],
  ['0.0.0.0/0', '2001:db8::1', false],
  ['::/0', 'fe80::1%eth0', true],
  ['::/0', '10.0.0.1', true],
  ['::1/64', '10.0.0.1', false],
  ['::ffff:10.0.0.0/104', '10.0.0.1', true],
  ['64:ff9b::1.2.3.4', '64:ff9b::102:304', true],
])('with %s listed, trust in %s is %p', (range, peer, isTrusted) => {
  expect(trustOf([range]).clientAddress(from(peer, '1.1.1.1')) === '1.1.1.1').toBe(isTrusted);
});

it.each(['1', '010.0.0.1', '10.1/8', '10.0.0.0/', '10.0.0.1%x', '::/129'])(
  'refuses %s in the list',
  (range) => {
    expect(() => trustOf([range])).toThrow('which is no IP address or range');
  },
);
