import { FileModule, FileStorage } from 'nestjs-rookery/file';
import { itReadsEverySample, startSampleApp } from './samples.js';

describe('FileStorage', () => {
  let app, archive;
  beforeEach(async () => {
    app = await startSampleApp({
      imports: [FileModule.forRoot({ disks: { archive: 'memory:' } })],
    });
    archive = app.resolve(FileStorage).disk('archive');
    await archive.store(Buffer.from('a,b'), 'orders', 'Übersicht.csv');
  });
  afterEach(() => app.close());

  itReadsEverySample('signed-file-url', {
    async write() {
      const options = { expiresIn: '7d', download: 'list.csv' };
      return { url: await archive.signedUrl('orders/Übersicht.csv', options) };
    },
    async read({ url }) {
      const response = await app
        .get(url)
        .expectStatus(200)
        .expectHeader('content-disposition', 'attachment; filename="list.csv"');
      expect(response.text).toBe('a,b');
      await app.clock.advance('7d');
      await app.get(url).expectProblem(403, 'file.invalid_link');
    },
  });
});
