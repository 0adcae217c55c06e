import { MailBatchError } from 'nestjs-rookery/mailer';
import { hello, openMailer, reply, startSmtp } from '../../test/smtp-server.js';

it('reuses connections, goes on after failures and gives each with its message', async () => {
  const smtp = await startSmtp({
    recipient: (address) => (address.startsWith('gone') ? reply(550) : undefined),
  });
  const mailer = await smtp.mailer({ poolSize: 2 });
  const messages = Array.from({ length: 20 }, (_, n) => ({
    ...hello,
    to: `reader${n}@example.com`,
  }));
  messages[3].to = 'gone@example.com';
  messages[5].to = 'no address';
  messages[8].cc = 'gone@example.com';

  const result = await mailer.sendBatch(new Set(messages));

  expect(result).toMatchObject({
    sent: 18,
    failed: 2,
    failures: [
      { index: 3, message: messages[3], error: { responseCode: 550 } },
      { index: 5, message: messages[5], error: { code: 'mailer.invalid_message' } },
    ],
    partial: [{ index: 8, refusals: [{ address: 'gone@example.com' }] }],
  });
  expect(smtp.mails).toHaveLength(18);
  expect(smtp.connections).toBeLessThanOrEqual(3);
});

it('reads no further ahead than its concurrency', async () => {
  let [read, done, mostAhead] = [0, 0, 0];
  const transport = () => new Promise((resolve) => setTimeout(() => resolve(void done++), 2));
  const mailer = await openMailer({ transport });
  async function* readers() {
    while (read < 30) {
      mostAhead = Math.max(mostAhead, ++read - done);
      yield hello;
    }
  }
  expect(await mailer.sendBatch(readers(), { concurrency: 3 })).toMatchObject({ sent: 30 });
  expect(mostAhead).toBe(3);
});

it('tells what was sent when its source breaks', async () => {
  const mailer = await openMailer({ url: 'memory:' });
  function* readers() {
    yield* [hello, {}, hello];
    throw new Error('The cursor is gone.');
  }
  const error = await mailer.sendBatch(readers()).catch((caught) => caught);
  expect(error).toBeInstanceOf(MailBatchError);
  expect(error.message).toBe('The batch ended after 2 sent and 1 failed: The cursor is gone.');
  expect(error.result.failures).toMatchObject([{ index: 1 }]);
});

it('stops reading when the mailer closes', async () => {
  const mailer = await openMailer({ transport: async () => void mailer.close() });
  function* endless() {
    for (;;) yield hello;
  }
  await expect(mailer.sendBatch(endless(), { concurrency: 1 })).rejects.toThrow(
    'after 1 sent and 1 failed: The mailer is closed',
  );
});

it('refuses one message in place of many, and a wrong option', async () => {
  const mailer = await openMailer({ url: 'memory:' });
  await expect(mailer.sendBatch(hello)).rejects.toThrow('takes a list or an iterable');
  await expect(mailer.sendBatch([hello], { concurrency: 0 })).rejects.toThrow("'concurrency' must");
});
