import { OptionReader, readProxyTrust } from '#core';

it.each([
  ['1.2.3.4:443', '1.2.3.4'],
  ['::ffff:1.2.3.4', '1.2.3.4'],
  ['::FFFF:102:304', '1.2.3.4'],
  ['[::ffff:1.2.3.4]:443', '1.2.3.4'],
  ['[2001:DB8:0::1%eth0]:443', '2001:db8::1'],
  ['unknown', '127.0.0.1'],
])('reads the forwarded address %s as %s', (forwarded, expected) => {
  const trust = readProxyTrust(new OptionReader('test', { trustProxy: 1 }));
  const request = {
    socket: { remoteAddress: '::ffff:127.0.0.1' },
    headers: { 'x-forwarded-for': forwarded },
  };
  expect(trust.clientAddress(request)).toBe(expected);
});
