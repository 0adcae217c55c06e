import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Injectable, NotFoundException, Param, Post } from '@nestjs/common';
import { Args, GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import {
  AccessRefusedEvent,
  AllowGuests,
  AuthDocumentation,
  Authorize,
  AuthorizedRecord,
  Policy,
  Protect,
  TokenGuard,
} from 'nestjs-rookery/auth';
import {
  EventBus,
  RequestContext,
  TemplateHelpers,
  Transactional,
  UnitOfWork,
} from 'nestjs-rookery/core';
import { RecordNotFoundError } from 'nestjs-rookery/database';
import { FastRoute, HttpModule } from 'nestjs-rookery/http';
import { actingAs, createTestApp } from 'nestjs-rookery/testing';
import { TranslateModule } from 'nestjs-rookery/translate';
import { Page, ViewModule } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { startSite } from '../../test/site.js';
import { closeSockets, cookieOf, socketPlatforms } from '../../test/sockets.js';

const mine = { id: 'mine', owner: 'bob' };
const shared = { id: 'shared', owner: 'eve', isPublic: true };
const secret = { id: 'secret', owner: 'eve' };
const [ada, bob] = [
  { id: 'ada', roles: ['admin'] },
  { id: 'bob', roles: [] },
];

@Injectable()
class Notes {
  asked = [];

  async find(id) {
    this.asked.push(id);
    return [mine, shared, secret].find((note) => note.id === id) ?? null;
  }
}

@Injectable()
class NotePolicy extends Policy {
  constructor(private readonly notes: Notes) {
    super();
  }

  find(id) {
    return this.notes.find(id);
  }

  before(user, action) {
    return user.roles.includes('admin') ? action !== 'edit' : undefined;
  }

  hides(user, note) {
    return !this.view(user, note);
  }

  @AllowGuests()
  view(user, note) {
    return note.isPublic === true || note.owner === user?.id;
  }

  async edit(user, note) {
    return note.owner === user.id;
  }

  create(user) {
    return user.id === 'ada';
  }

  vague(_user, note) {
    return note;
  }
}

@Injectable()
class OpenPolicy extends Policy {
  read(user, note) {
    return note.owner === user.id;
  }
}

@Controller('notes')
class NotesController {
  constructor(private readonly policy: NotePolicy) {}

  @Post() @Authorize(NotePolicy, 'create') create() {}

  @Get(':id') @Authorize(NotePolicy, 'view', 'id') show(@AuthorizedRecord() note) {
    return note;
  }

  @Get(':id/edit') @Authorize(NotePolicy, 'edit', 'id') edit(@AuthorizedRecord() note) {
    return note;
  }

  @Get(':id/fast') @FastRoute() @Authorize(NotePolicy, 'edit', 'id') fast(@AuthorizedRecord() it) {
    return it;
  }

  @Get(':id/token') @Protect(TokenGuard) @Authorize(NotePolicy, 'edit', 'id') byToken() {}

  @Get(':id/typo') @Authorize(NotePolicy, 'edit', 'noteId') typo() {}

  @Get(':id/repository') async load(@Param('id') id) {
    if (id !== 'secret') throw new RecordNotFoundError({ model: 'note' });
    return this.policy.authorize('view', secret);
  }

  @Get(':id/page') async page(@Param('id') id) {
    return new Page('note', { note: await this.policy.find(id) }, { layout: false });
  }

  @Post(':from/copy/:to')
  @Authorize(NotePolicy, 'view', 'from')
  @Authorize(NotePolicy, 'edit', 'to')
  copy(@AuthorizedRecord('from') from, @AuthorizedRecord('to') to) {
    return [from.id, to.id];
  }
}

@Resolver()
class NotesResolver {
  @Query(() => String, { nullable: true })
  @Authorize(NotePolicy, 'edit', 'id')
  note(@Args('id', { type: () => String }) _id, @AuthorizedRecord() note) {
    return note.id;
  }
}

@WebSocketGateway({ path: '/live' })
class NotesGateway {
  @SubscribeMessage('open')
  @Authorize(NotePolicy, 'edit', 'note.id')
  open(@AuthorizedRecord() note) {
    return { event: 'opened', data: note.id };
  }
}

const providers = [Notes, NotePolicy, OpenPolicy];
const views = (template) =>
  ViewModule.forRoot({ directories: [temporaryFolder({ 'note.eta': template })] });
const codeOf = (promise) =>
  promise.then(
    () => 'allowed',
    ({ code }) => code,
  );

afterEach(closeSockets);

describe.each(platforms)('policies on $name', ({ adapter, name }) => {
  let app, asBob;

  beforeAll(async () => {
    app = await startSite({
      adapter,
      keep: true,
      auth: { signInPath: '/sign-in' },
      imports: [
        HttpModule.forRoot(),
        TranslateModule.forRoot({
          directories: [temporaryFolder({ 'en.json': '{}', 'de.json': '{}' })],
        }),
        views("<% /* can(x) */ %>can(<%= await can('note.edit', it.note) %>)"),
      ],
      controllers: [NotesController],
      providers,
    });
    asBob = await actingAs(app, bob);
  });
  afterAll(() => app.close());

  it.each(['edit', 'fast'])('answers the route /%s by the rule', async (route) => {
    expect(await asBob.get(`/notes/mine/${route}`).expectStatus(200).json()).toEqual(mine);
    expect(await asBob.get(`/notes/shared/${route}`).expectStatus(403).json('code')).toBe(
      'auth.forbidden',
    );
    await asBob.get(`/notes/secret/${route}`).expectStatus(404);
  });

  it('keeps a fast route on the front router', async () => {
    const taken = [];
    const note = ({ type }) => taken.push(type);
    subscribe('rookery:http', note);
    await asBob.get('/notes/mine/fast').expectStatus(200);
    unsubscribe('rookery:http', note);
    expect(taken).toEqual(name === 'Express' ? ['fast-route'] : []);
  });

  it.each(['', '/edit', '/fast', '/repository'])(
    'answers a hidden record at /:id%s exactly as a missing one',
    async (route) => {
      const answer = async (id) => {
        const headers = { 'accept-language': 'de', 'x-request-id': 'r1', ...cookieOf(asBob) };
        const response = await fetch(`${app.url}/notes/${id}${route}`, { headers });
        const { date: _date, ...head } = Object.fromEntries(response.headers);
        return { status: response.status, head, body: await response.text() };
      };
      const hidden = await answer('secret');
      expect(hidden).toEqual(await answer('absent'));
      expect(hidden).toMatchObject({ status: 404, body: expect.stringContaining('Eintrag') });
    },
  );

  it('tells a guest nothing of which records exist, and loads none for a rule of users', async () => {
    const { asked } = app.resolve(Notes);
    asked.length = 0;
    for (const id of ['mine', 'absent']) await app.get(`/notes/${id}/edit`).expectStatus(401);
    expect(asked).toEqual([]);
    await app.get('/notes/shared').expectStatus(200);
    for (const id of ['mine', 'absent']) await app.get(`/notes/${id}`).expectStatus(404);
    await app.visitor({ accept: 'text/html' }).get('/notes/mine/edit').expectStatus(302);
  });

  it('guards an action without a record, and two records of one route', async () => {
    await asBob.post('/notes').expectStatus(403);
    await (await actingAs(app, ada)).post('/notes').expectStatus(201);
    expect(await asBob.post('/notes/shared/copy/mine').json()).toEqual(['shared', 'mine']);
    await asBob.post('/notes/mine/copy/shared').expectStatus(403);
  });

  it('goes by the user whom an earlier guard accepted', async () => {
    const byToken = await actingAs(app, bob, { abilities: ['*'] });
    await byToken.get('/notes/mine/token').expectStatus(200);
    await byToken.get('/notes/shared/token').expectStatus(403);
  });

  it('stays shut when the parameter is not in the path', async () => {
    await asBob.get('/notes/mine/typo').expectStatus(500);
  });

  it('answers a template', async () => {
    const pages = ['mine', 'shared', 'absent'].map((id) => asBob.get(`/notes/${id}/page`));
    expect((await Promise.all(pages)).map(({ text }) => text)).toEqual([
      'can(true)',
      'can(false)',
      'can(false)',
    ]);
    expect((await app.get('/notes/mine/page')).text).toBe('can(false)');
  });

  it('shows its scheme and refusals in Swagger', () => {
    const document = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
    app.resolve(AuthDocumentation).describe(document);
    const { '/notes/{id}': open, '/notes/{id}/edit': edit } = document.paths;
    expect(edit.get.security).toEqual([{ cookie: [] }]);
    expect(Object.keys(edit.get.responses)).toEqual(['200', '401', '403', '404']);
    expect(open.get.security).toBeUndefined();
    expect(document.paths['/notes/{id}/token'].get.security).toEqual([{ bearer: [] }]);
  });
});

describe('a policy in code', () => {
  let app, policy;

  beforeAll(async () => {
    app = await startSite({ keep: true, providers });
    policy = app.resolve(NotePolicy);
  });
  afterAll(() => app.close());

  it("asks for a job's user, and refuses work that has none", async () => {
    const asBob = (work) => app.resolve(RequestContext).run({ userId: 'bob' }, work);
    expect(await asBob(() => policy.authorize('edit', mine))).toBe(mine);
    expect(await asBob(() => policy.filter('view', [secret, shared, null, mine]))).toEqual([
      shared,
      mine,
    ]);
    expect(await policy.can('edit', mine)).toBe(false);
    expect(await codeOf(policy.authorize('edit', mine))).toBe('auth.unauthenticated');
  });

  it('allows on true alone', async () => {
    expect(await policy.for(bob).can('vague', mine)).toBe(false);
  });

  it('lets before() allow and refuse, but never for a missing record', async () => {
    expect(await policy.for(ada).can('view', secret)).toBe(true);
    expect(await policy.for(ada).can('edit', { owner: 'ada' })).toBe(false);
    expect(await codeOf(policy.for(ada).authorize('view', undefined))).toBe('database.not_found');
  });

  it('answers 403 unless the policy hides records', async () => {
    const open = app.resolve(OpenPolicy).for(bob);
    expect(await codeOf(open.authorize('read', secret))).toBe('auth.forbidden');
    expect(await codeOf(open.authorize('read', null))).toBe('database.not_found');
  });

  it('takes no guests into a rule that a subclass wrote anew, and throws its own 404', async () => {
    @Injectable()
    class StrictPolicy extends NotePolicy {
      view(user, note) {
        return note.owner === user.id;
      }

      notFound() {
        return new NotFoundException();
      }
    }
    const strict = (await startSite({ providers: [Notes, StrictPolicy] })).resolve(StrictPolicy);
    expect(await strict.can('view', shared)).toBe(false);
    for (const note of [shared, null]) {
      await expect(strict.for(bob).authorize('view', note)).rejects.toThrow(NotFoundException);
    }
  });

  it.each(['fly', 'constructor', 'toString', 'hides', 'find', 'can', 'notes'])(
    'knows no rule called %s, even for a user who may do everything',
    (action) =>
      expect(policy.for(ada).can(action, mine)).rejects.toThrow(
        `NotePolicy has no rule '${action}'. Its rules are: view, edit, create, vague.`,
      ),
  );

  it('names a record that was left out or not awaited', async () => {
    await expect(policy.can('edit')).rejects.toThrow('Pass the record');
    await expect(policy.can('edit', Promise.resolve(mine))).rejects.toThrow('Put await');
  });

  it('names a record that was left out for a rule that a decorator wraps', async () => {
    @Injectable()
    class LockPolicy extends Policy {
      @Transactional()
      async edit(_user, note) {
        return note?.isLocked !== true;
      }
    }
    const asBob = (await startSite({ providers: [LockPolicy] })).resolve(LockPolicy).for(bob);
    expect(await asBob.can('edit', mine)).toBe(true);
    await expect(asBob.can('edit')).rejects.toThrow('Pass the record');
  });

  it('announces a refusal outside the unit of work, without waiting for listeners', async () => {
    const [unitOfWork, heard] = [app.resolve(UnitOfWork), []];
    let release;
    const stop = app.resolve(EventBus).on(AccessRefusedEvent, (event) => {
      heard.push({ ...event, isInUnit: unitOfWork.isActive });
      return new Promise((resolve) => (release = resolve));
    });
    await policy.for(bob).can('edit', secret);
    await codeOf(unitOfWork.run(() => policy.for(bob).authorize('edit', secret)));
    stop();
    release();
    expect(heard).toEqual([
      { policy: 'NotePolicy', action: 'edit', userId: 'bob', isHidden: true, isInUnit: false },
    ]);
  });

  it('tells a template which policies there are', () =>
    expect(app.resolve(TemplateHelpers).all().can('notes.edit', mine)).rejects.toThrow(
      "there is no policy 'notes'. Write 'policy.action', with one of: note, open.",
    ));
});

it('guards each field of a GraphQL request by its own arguments', async () => {
  const app = await startSite({
    imports: [
      GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, graphiql: false }),
    ],
    providers: [...providers, NotesResolver],
  });
  const query = `{ ${['mine', 'shared', 'secret', 'absent'].map((id) => `${id}: note(id: "${id}")`)} }`;
  const { data, errors } = await (await actingAs(app, bob)).post('/graphql', { query }).json();
  expect(data).toEqual({ mine: 'mine', shared: null, secret: null, absent: null });
  expect(Object.fromEntries(errors.map((it) => [it.path[0], it.extensions.code]))).toEqual({
    shared: 'auth.forbidden',
    secret: 'database.not_found',
    absent: 'database.not_found',
  });
});

it("guards a gateway's message, and takes no object for an id", async () => {
  const [{ use, connect }] = socketPlatforms;
  const app = await startSite({ providers: [...providers, NotesGateway], configure: use });
  const client = await connect(app.url, '/live', cookieOf(await actingAs(app, bob)));
  expect(await client.ask('open', { note: { id: 'mine' } })).toMatchObject({ data: 'mine' });
  for (const data of [{ note: { id: 'secret' } }, { note: { id: { not: '' } } }, null]) {
    expect((await client.ask('open', data)).data.code).toBe('database.not_found');
  }
  expect(app.resolve(Notes).asked).toEqual(['mine', 'secret']);
  client.close();
});

describe('a wrong set-up', () => {
  it.each([
    [[NotePolicy, 'fly'], "NotePolicy has no rule 'fly'"],
    [[NotePolicy, 'edit'], 'Name the parameter that holds its id'],
    [[OpenPolicy, 'read', 'id'], 'Give it a method find(id)'],
    [[class LostPolicy extends Policy {}, 'read'], 'no module provides LostPolicy'],
  ])('stops the boot: %p', async (given, message) => {
    @Controller()
    class Wrong {
      @Get('wrong/:id') @Authorize(...given) read() {}
    }
    await expect(startSite({ controllers: [Wrong], providers })).rejects.toThrow(message);
  });

  it('refuses a class that is no policy', () => {
    expect(() => Authorize(Notes, 'find')).toThrow('expected a class that extends Policy');
  });

  it('stops the boot for a template that does not await can()', async () => {
    const imports = [views("<% if (it.a && can('note.edit', it.note)) { %>secret<% } %>")];
    await expect(startSite({ imports, providers })).rejects.toThrow('Write: await can(…)');
  });

  it('leaves the name can to an app that has no policy', async () => {
    expect((await startSite()).resolve(TemplateHelpers).all()).not.toHaveProperty('can');
  });

  it('names what a policy lacks', async () => {
    await expect(new OpenPolicy().can('read', mine)).rejects.toThrow('was not built by Nest');
    const app = await createTestApp({ providers: [OpenPolicy] });
    await expect(app.resolve(OpenPolicy).can('read', mine)).rejects.toThrow('needs AuthModule');
    await app.close();
  });
});
