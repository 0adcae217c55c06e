import { PassThrough } from 'node:stream';
import { jest } from '@jest/globals';
import { Controller, Get, StreamableFile, UseInterceptors } from '@nestjs/common';
import { eventually } from 'nestjs-rookery/testing';
import { of } from 'rxjs';
import { isNest11 } from '../../../../test/support/versions.js';
import { serve } from '../../test/kernels.js';

let giveFile;
const answerAtOnce = {
  intercept(_context, next) {
    next.handle().subscribe();
    return of({ isReady: false });
  },
};

@Controller()
class Site {
  @Get('plain') plain() {
    return { hello: 'world' };
  }
  @Get('late') @UseInterceptors(answerAtOnce) late() {
    return new Promise((resolve) => (giveFile = resolve));
  }
}

const site = () => serve({ app: { controllers: [Site] }, http: { swagger: false } });

afterEach(() => jest.restoreAllMocks());

it("keeps an answered request out of Nest's map of late streams", async () => {
  const app = await site();
  const set = jest.spyOn(WeakMap.prototype, 'set');
  await app.get('/plain').expectStatus(200);
  const notes = set.mock.calls.filter(([key, it]) => Array.isArray(key) && it instanceof Function);
  expect(notes).toHaveLength(0);
});

if (!isNest11) {
  it('still closes a stream that a handler returns after the answer was sent', async () => {
    const app = await site();
    await app.get('/late').expectStatus(200);
    const stream = new PassThrough();
    giveFile(new StreamableFile(stream));
    await eventually(() => expect(stream.destroyed).toBe(true));
  });
}
