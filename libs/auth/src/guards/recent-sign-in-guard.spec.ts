import { Controller, Get } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import {
  allOf,
  anyOf,
  ApiTokens,
  AuthDocumentation,
  Protect,
  RecentSignInGuard,
  SessionGuard,
  TokenGuard,
  withOptions,
} from 'nestjs-rookery/auth';
import { PASSWORD } from '../../test/accounts.js';
import { startFactorSite } from '../../test/factors.js';
import { login } from '../../test/site.js';

@Controller()
class Pages {
  @Get('recent')
  @Protect(RecentSignInGuard)
  recent() {}

  @Get('api/recent')
  @Protect(allOf(anyOf(SessionGuard, TokenGuard), withOptions(RecentSignInGuard, { within: '1m' })))
  either() {}
}

const controllers = [Pages];
const ada = { id: 'ada' };

describe('RecentSignInGuard', () => {
  const AGAIN = [401, 'auth.recent_sign_in_required'];

  it('lets a session in for ten minutes, which neither use nor a password change extends', async () => {
    const site = await startFactorSite({ controllers });
    await site.get('/recent').expectProblem(401, 'auth.unauthenticated');
    const visitor = await site.signedIn('ada');
    await site.clock.advance('10m');
    await site.inRequest(visitor, ({ auth }) => auth.changePassword(ada, PASSWORD));
    await visitor.get('/recent').expectStatus(200);
    await site.clock.advance('1ms');
    await visitor
      .get('/recent')
      .expectProblem(...AGAIN)
      .expectHeader('www-authenticate', 'Session');
    await visitor.get('/me').expectStatus(200);
    await login(visitor, 'ada');
    await visitor.get('/recent').expectStatus(200);
  });

  it("refuses an API token as RFC 9470 says, also beside another user's new session", async () => {
    const site = await startFactorSite({ controllers });
    const { secret } = await site.resolve(ApiTokens).issue(ada);
    const headers = { authorization: `Bearer ${secret.reveal()}` };
    await site
      .get('/api/recent', { headers })
      .expectProblem(...AGAIN)
      .expectHeader(
        'www-authenticate',
        'Bearer error="insufficient_user_authentication", max_age="60"',
      );
    const signedInAt = async ({ auth, context }) => {
      auth.authenticateAs(site.accounts.rows.get('ada'));
      return site.resolve(RecentSignInGuard).check(context.http);
    };
    expect(await site.inRequest(await site.signedIn('bob'), signedInAt)).toMatchObject({
      status: 401,
    });
  });

  it('sends a browser to sign in, and back afterwards', async () => {
    const site = await startFactorSite({ controllers, auth: { signInPath: '/sign-in' } });
    const visitor = await site.signedIn('ada', {}, { accept: 'text/html' });
    await site.clock.advance('11m');
    await visitor.get('/recent').expectHeader('location', '/sign-in');
    await login(visitor, 'ada');
    expect(await site.inRequest(visitor, ({ auth }) => auth.takeReturnAddress())).toBe('/recent');
  });

  it('shows in Swagger, and stops the boot for a wrong option', async () => {
    const site = await startFactorSite({ controllers });
    const document = SwaggerModule.createDocument(site.nest, new DocumentBuilder().build());
    const { security, responses } = site.resolve(AuthDocumentation).addTo(document).paths[
      '/recent'
    ].get;
    expect([security, Object.keys(responses)]).toEqual([[{ cookie: [] }], ['200', '401']]);
    const global = [withOptions(RecentSignInGuard, { within: 600 })];
    await expect(startFactorSite({ auth: { global } })).rejects.toThrow(
      "'within' must be a duration",
    );
  });
});
