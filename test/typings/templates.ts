import { defineTemplate } from 'nestjs-rookery/core';
import { defineController } from 'nestjs-rookery/http';
import { MailMessage, type Mailer } from 'nestjs-rookery/mailer';
import { Page, Views } from 'nestjs-rookery/view';

const welcome = defineTemplate<{ name: string; visits?: number }>('welcome');
const about = defineTemplate('about');

export async function use(views: Views, mailer: Mailer): Promise<Page[]> {
  await views.render(welcome({ name: 'Ada' }));
  await mailer.send({ to: 'ada@example.com', template: welcome({ name: 'Ada' }) });
  MailMessage.create().withTemplate(welcome({ name: 'Ada' }), { locale: 'de' });
  // @ts-expect-error: the data is missing.
  welcome();
  // @ts-expect-error: a value has the wrong type.
  welcome({ name: 1 });
  // @ts-expect-error: a key is misspelt.
  welcome({ name: 'Ada', vists: 1 });
  // @ts-expect-error: this one takes no data.
  about({ name: 'Ada' });
  // @ts-expect-error: it was not given its data.
  await views.render(welcome);
  // @ts-expect-error: nor here.
  await mailer.send({ to: 'ada@example.com', template: welcome });
  return [new Page(about()), new Page(welcome({ name: 'Ada' }), { status: 201 })];
}

defineController({ name: 'Pages', inject: [Views] }, (routes) => {
  routes.get('about', (request, views) => views.has(request.path));
  // @ts-expect-error: it injects something else.
  routes.get('mail', (_request, mailer: Mailer) => mailer);
});
