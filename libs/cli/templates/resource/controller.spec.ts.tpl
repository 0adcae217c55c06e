import { DomainKernel } from 'nestjs-rookery/domain';
{{kernelImport}}
import { {{createApp}}, type TestApp } from 'nestjs-rookery/testing';
{{appImport}}
{{clientImport}}
import type { {{One}}Dto, {{One}}PageDto } from '{{dtoFile}}';
import { Create{{One}} } from '{{createFile}}';
import { Find{{One}} } from '{{findFile}}';
import { List{{Many}} } from '{{listFile}}';
import { Remove{{One}} } from '{{removeFile}}';
import { Update{{One}} } from '{{updateFile}}';

const path = '{{prefix}}/{{route}}';

let app: TestApp;
beforeAll(async () => {
  app = await {{boot}};
}, 60_000);
afterAll(() => app.close());

let counter = 0;
const next = () => ++counter;
const asJson = (value: object) => JSON.parse(JSON.stringify(value)) as object;
{{dbHelper}}

/** Valid input, which differs each time. */
async function sample() {
{{parents}}
  return {
{{sample}}
  };
}

async function create(): Promise<{{One}}Dto> {
  return (await app.post(path, await sample()).expectStatus(201)).json() as {{One}}Dto;
}

it('creates, shows, changes and removes one {{noun}}', async () => {
  const given = await sample();
  const created = await app.post(path, given).expectStatus(201);
  const address = `${path}/${encodeURIComponent((created.json() as {{One}}Dto).{{idName}})}`;
  expect((await app.get(address).expectStatus(200)).json()).toMatchObject(asJson({{shown}}));

  const changes = {{change}};
  await app.patch(address, changes).expectStatus(200);
  expect((await app.get(address)).json()).toMatchObject(asJson(changes));

  await app.delete(address).expectStatus(204);
  await app.get(address).expectProblem(404);
  await app.patch(address, changes).expectProblem(404);
  await app.delete(address).expectProblem(404);
});

it('refuses invalid input', async () => {
  const response = await app.post(path, {{invalid}});

  response.expectProblem(400).expectJson('errors[0].path', '{{invalidPath}}');
  await app.get(`${path}?limit=0`).expectProblem(400);
});

it('lists the {{nouns}} in pages', async () => {
  await create();
  await create();

  const first = (await app.get(`${path}?limit=1`)).json() as {{One}}PageDto;
  const second = (await app.get(`${path}?limit=1&after=${first.next}`)).json() as {{One}}PageDto;
  expect([first.items.length, second.items.length]).toEqual([1, 1]);
  expect(second.items).not.toEqual(first.items);
});

it('has use cases that jobs and commands can run too', async () => {
  const domain = app.resolve(DomainKernel);
  const { {{idName}}: id } = await domain.runOrFail(Create{{One}}, await sample());
  const updated = await domain.runOrFail(Update{{One}}, { id, changes: {} });
  expect((await domain.runOrFail(List{{Many}}, {})).items).toContainEqual(updated);

  await domain.runOrFail(Remove{{One}}, id);
  expect((await domain.run(Find{{One}}, id)).status).toBe('not-found');
});
