import { JwtGuard, SessionService } from 'nestjs-rookery/auth';
import { PASSWORD } from '../../test/accounts.js';
import { describeOnEachBackend } from '../../test/backends.js';
import { startJwtSite } from '../../test/jwt-site.js';
import { createPause, intercept } from '../../test/site.js';
import { JwtFeature } from '../jwt/jwt-feature.js';

const ada = { id: 'ada' };
const NEW_PASSWORD = `new ${PASSWORD}`;
const ENDED = [401, 'auth.unauthenticated'];

/** Each signs Ada in, and gives a way to run `work` as her. */
const callers = {
  async session(site) {
    const visitor = await site.signedIn('ada');
    return (work) =>
      site.request(visitor, async (given) => (await given.auth.getUserOrFail(), work(given)));
  },
  async JWT(site) {
    const visitor = site.bearer((await site.pairOf('ada')).accessToken);
    return (work) =>
      site.request(visitor, async (given) => {
        expect(await site.resolve(JwtGuard).check(given.context.http)).toBe(true);
        return work(given);
      });
  },
};

const endings = {
  'a first factor': (site) => site.withTotp(),
  'a sign-out everywhere': async (site) => {
    await site.resolve(SessionService).endAll('ada');
    await site.tokens.endAll('ada');
  },
  'a new password': (site) =>
    site.inRequest(site, ({ auth }) => auth.changePassword(ada, NEW_PASSWORD)),
};

/** Runs `meanwhile` while `running` stands at `pause`. */
async function overtake(pause, running, meanwhile) {
  const done = Promise.resolve(running);
  await pause.reached;
  try {
    await meanwhile();
  } finally {
    pause.resume();
  }
  await done;
}

function pauseNext(store, method) {
  const pause = createPause();
  let calls = 0;
  intercept(store, (name) => name === method && calls++ === 0 && pause.wait());
  return pause;
}

async function signIns(site) {
  return [...(await site.resolve(SessionService).list('ada')), ...(await site.tokens.list('ada'))];
}

describe.each(Object.keys(callers))('a caller with a %s', (kind) => {
  it.each(Object.keys(endings))('gets no tokens once %s has ended it', async (ending) => {
    const site = await startJwtSite();
    const pause = createPause();
    const asAda = await callers[kind](site);
    const request = asAda(() => pause.wait().then(() => site.tokens.issue(ada)));
    await overtake(pause, request.expectProblem(...ENDED), () => endings[ending](site));
    expect(await signIns(site)).toEqual([]);
  });

  it('gets no access token under a password that was set elsewhere', async () => {
    const site = await startJwtSite();
    const pause = createPause();
    const asAda = await callers[kind](site);
    const request = asAda(() => pause.wait().then(() => site.tokens.issueAccessToken(ada)));
    await overtake(pause, request.expectProblem(...ENDED), () =>
      site.accounts.updatePasswordHash('ada', 'another'),
    );
  });

  it('gets tokens after it has changed the password and ended all tokens itself', async () => {
    const site = await startJwtSite();
    const asAda = await callers[kind](site);
    const request = asAda(async ({ auth }) => {
      await auth.changePassword(ada, NEW_PASSWORD);
      await site.tokens.endAll('ada');
      return site.tokens.issue(ada);
    });
    await site.me(await request.expectStatus(200).json('result')).expectStatus(200);
  });
});

describe('a password change by a session that is ended meanwhile', () => {
  it.each(Object.keys(endings))('stores no password after %s', async (ending) => {
    const site = await startJwtSite();
    const pause = createPause();
    const asAda = await callers.session(site);
    const request = asAda(({ auth }) => pause.wait().then(() => auth.changePassword(ada, 'late')));
    let hash;
    await overtake(pause, request.expectProblem(...ENDED), async () => {
      await endings[ending](site);
      hash = site.accounts.rows.get('ada').passwordHash;
    });
    expect(site.accounts.rows.get('ada').passwordHash).toBe(hash);
    expect(await signIns(site)).toEqual([]);
  });

  it('gives no session if the end comes just before that is stored', async () => {
    const site = await startJwtSite();
    const asAda = await callers.session(site);
    const pause = pauseNext(site.stores.sessions, 'save');
    const request = asAda(({ auth }) => auth.changePassword(ada, NEW_PASSWORD));
    await overtake(pause, request.expectProblem(...ENDED), () => site.withTotp());
    expect(await signIns(site)).toEqual([]);
  });
});

describeOnEachBackend('endAll, when a listed sign-in gives rise to another,', (options) => {
  it('ends that too', async () => {
    const site = await startJwtSite(await options(['auth-totp', 'auth-refresh-tokens']));
    const [withSession, withJwt] = [await callers.session(site), await callers.JWT(site)];
    const families = await site.resolve(JwtFeature).parts.pairs.families.store.open();
    await overtake(pauseNext(families, 'delete'), site.tokens.endAll('ada'), () =>
      withJwt(() => site.tokens.issue(ada)).expectStatus(200),
    );
    const pause = pauseNext(site.stores.sessions, 'delete');
    await overtake(pause, site.resolve(SessionService).endAll('ada'), () =>
      withSession(({ auth }) => auth.changePassword(ada, NEW_PASSWORD)).expectStatus(200),
    );
    expect(await families.list('ada', site.clock.now())).toEqual([]);
    expect(await signIns(site)).toEqual([]);
  });
});
