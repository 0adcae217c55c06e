import { posix } from 'node:path';
import { addMailer } from '../features/mailer-feature.js';
import { appOf, moduleOf } from './app-plan.js';
import type { Part } from './part-generator.js';
import { specifier } from './specifier.js';
import { render } from './templates.js';

const hasOutbox = (app: { hasModule(name: string): boolean }): boolean =>
  app.hasModule('DatabaseModule') || app.hasModule('SqlModule');

export const listener: Part = {
  name: 'listener',
  description: 'an event and a listener for it',
  layer: 'listeners',
  isSuffixed: true,
  list: 'providers',
  async details(name, request, path) {
    const event = posix.join(request.folder('entities'), `${name.kebab}.event.ts`);
    const isDurable = hasOutbox(await appOf(request));
    const values = { ...name, domain: request.domain ?? 'app', event: specifier(path, event) };
    const note = isDurable
      ? `In a use case, publish it with context.result.addEvent(new ${name.pascal}Event(id)).`
      : "Without a database the listener runs in the process, and is not retried. See 'rookery add database'.";
    return {
      template: isDurable ? 'listener' : 'memory-listener',
      values,
      // A second listener may be for an event that is there.
      files: request.read(event) === undefined ? { [event]: render('make/event.ts', values) } : {},
      notes: [note],
    };
  },
};

export const job: Part = {
  name: 'job',
  description: 'a queue and the job that it runs',
  layer: 'listeners',
  isSuffixed: true,
  list: 'providers',
  async details(name, request, path) {
    const { FEATURES } = await import('../features/features.js');
    FEATURES.queue(await appOf(request));
    const file = posix.join(request.folder('entities'), `${name.kebab}.queue.ts`);
    const queue = `${name.camel}Queue`;
    const values = { ...name, domain: request.domain ?? 'app', queue: specifier(path, file) };
    const imports = { QueueModule: 'nestjs-rookery/queue', [queue]: `./${file}` };
    return {
      values,
      files: { [file]: render('make/queue.ts', values) },
      entries: [
        {
          module: moduleOf(request).file,
          list: 'imports',
          code: `QueueModule.forFeature([${queue}])`,
          imports,
        },
      ],
      bootOptions: 'fakes: [queues]',
      notes: [`Start it with queues.dispatch(${queue}, { id }).`],
    };
  },
};

export const mail: Part = {
  name: 'mail',
  description: 'a mail',
  layer: 'services',
  isSuffixed: true,
  list: 'providers',
  async details({ kebab }, request) {
    const app = await appOf(request);
    addMailer(app);
    // Only for mail: an API's errors stay as they are.
    app.addModule('ViewModule', 'view', '{ errorPages: false }');
    const subject = kebab.charAt(0).toUpperCase() + kebab.slice(1).replaceAll('-', ' ');
    const delivery = hasOutbox(app)
      ? {
          method: 'queue',
          assertion: 'assertQueued',
          when: 'It leaves after the commit, and not at all after a rollback.',
        }
      : {
          method: 'send',
          assertion: 'assertSent',
          when: 'It leaves at once. With a database, `queue` would wait for the commit.',
        };
    const values = { subject, ...delivery };
    const template = posix.join(request.folder('templates'), `mail/${kebab}.eta`);
    return {
      values,
      files: { [template]: render('make/mail.eta', values) },
      bootOptions: 'fakes: [mailer]',
    };
  },
};
