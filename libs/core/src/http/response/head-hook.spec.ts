import { createServer } from 'node:http';
import onHeaders from 'on-headers';
import { addGate, beforeHead } from '#core';

async function answer(handle) {
  const server = createServer((_request, response) => handle(response));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  try {
    const response = await fetch(`http://127.0.0.1:${server.address().port}`);
    return Object.assign(response, { sent: await response.text() });
  } finally {
    server.close().closeAllConnections();
  }
}

describe('beforeHead', () => {
  it('runs steps in one order, whatever the order in which they were added', async () => {
    const { headers } = await answer((response) => {
      for (const name of ['privacy', 'language', 'timing', 'cookies', 'listeners']) {
        beforeHead(response, name, () => response.appendHeader('X-Order', name));
      }
      response.end();
    });
    expect(headers.get('x-order')).toBe('language, cookies, listeners, timing, privacy');
  });

  it.each([
    ['an object', [{ 'X-Given': ['a', 'b'], 'X-Absent': undefined }], 'Created'],
    ['a reason and an object', ['Made', { 'X-Given': ['a', 'b'] }], 'Made'],
    ['no reason and an object', [undefined, { 'X-Given': ['a', 'b'] }], 'Created'],
    ['a flat list', [['X-Given', 'a', 'X-Given', 'b']], 'Created'],
    ['a list of pairs', [['a', 'b'].map((it) => ['X-Given', it])], 'Created'],
  ])('shows a step the headers of a writeHead with %s', async (_form, args, statusText) => {
    const response = await answer((response) => {
      response.setHeader('X-Given', 'replaced');
      beforeHead(response, 'listeners', () =>
        response.setHeader('X-Seen', `${response.statusCode} ${response.getHeader('x-given')}`),
      );
      response.writeHead(201, ...args).end();
    });
    expect(response).toMatchObject({ status: 201, statusText });
    expect(response.headers.get('x-seen')).toBe('201 a,b');
    expect(response.headers.get('x-given')).toBe('a, b');
  });

  it('lets a step change the status, and add a later step', async () => {
    const response = await answer((response) => {
      beforeHead(response, 'listeners', () => {
        response.statusCode = 202;
        beforeHead(response, 'privacy', () => response.setHeader('X-Late', 'yes'));
      });
      response.writeHead(200, 'Fine').end();
    });
    expect(response).toMatchObject({ status: 202, statusText: 'Accepted' });
    expect(response.headers.get('x-late')).toBe('yes');
  });

  it('runs between the on-headers listeners that came before it and after it', async () => {
    const { headers } = await answer((response) => {
      const note = (name) => () => response.appendHeader('X-Order', name);
      onHeaders(response, note('earlier'));
      beforeHead(response, 'language', note('step'));
      onHeaders(response, note('later'));
      response.writeHead(200, { 'X-Order': 'given' }).end();
    });
    expect(headers.get('x-order')).toBe('given, later, step, earlier');
  });

  it('leaves a second head for Node to refuse', async () => {
    let runs = 0;
    const response = await answer((response) => {
      beforeHead(response, 'language', () => runs++);
      response.writeHead(200);
      try {
        response.writeHead(500);
      } catch ({ code }) {
        response.end(`${code} ${response.statusCode}`);
      }
    });
    expect([response.sent, runs]).toEqual(['ERR_HTTP_HEADERS_SENT 200', 1]);
  });
});

it('passes a call through the gates in one order, and then through the steps', async () => {
  const seen = [];
  const { sent } = await answer((response) => {
    for (const name of ['page', 'session']) {
      addGate(response, name, (method, args, next) => {
        if (method !== 'end') return next(method, args);
        seen.push(name);
        setImmediate(next, method, args);
      });
    }
    beforeHead(response, 'language', () => seen.push('step'));
    response.end('body');
  });
  expect([...seen, sent]).toEqual(['session', 'page', 'step', 'body']);
});
