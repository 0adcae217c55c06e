import { Controller, Get, Post } from '@nestjs/common';
import { Authenticator, AuthModule } from 'nestjs-rookery/auth';
import { CurrentRequest } from 'nestjs-rookery/http';
import { boot, userProvider } from '../../test/site.js';

@Controller()
class Door {
  constructor(private readonly auth: Authenticator) {}

  @Get('address')
  address(@CurrentRequest() { clientAddress }) {
    return { clientAddress };
  }

  @Post('login')
  login() {
    return this.auth.attemptOrFail('nobody', 'wrong');
  }
}

const from = (address) => ({ headers: { 'x-forwarded-for': address } });
const [LOCAL, PRIVATE] = ['127.0.0.1', '10.0.0.0/8'];

it.each([
  { http: undefined, auth: undefined, trusting: [], warnings: 0 },
  { http: 1, auth: undefined, trusting: ['http', 'auth'], warnings: 0 },
  { http: undefined, auth: 1, trusting: ['http', 'auth'], warnings: 0 },
  { http: [LOCAL, PRIVATE], auth: [PRIVATE, LOCAL], trusting: ['http', 'auth'], warnings: 0 },
  { http: 1, auth: 0, trusting: ['http'], warnings: 1 },
  { http: [PRIVATE], auth: 1, trusting: ['auth'], warnings: 1 },
])(
  'with trustProxy $http on HttpModule and $auth on AuthModule, $trusting believe the proxy',
  async ({ http, auth, trusting, warnings }) => {
    const app = await boot({
      http: { trustProxy: http },
      imports: [
        AuthModule.forRoot({ userProvider, trustProxy: auth, throttle: { perAddress: 1 } }),
      ],
      controllers: [Door],
    });
    await app
      .get('/address', from('192.0.2.1'))
      .expectJson('clientAddress', trusting.includes('http') ? '192.0.2.1' : LOCAL);
    await app.post('/login', {}, from('192.0.2.1')).expectStatus(401);
    await app
      .post('/login', {}, from('192.0.2.2'))
      .expectStatus(trusting.includes('auth') ? 401 : 429);
    const logged = app.logs.filter((line) => String(line).includes("values of 'trustProxy'"));
    expect(logged).toHaveLength(warnings);
  },
);
