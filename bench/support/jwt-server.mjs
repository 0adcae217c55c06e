// Runs one of the JWT benchmark's servers until its parent lets go of it. Each is a Nest app on
// Express whose route checks a token, looks its user up and answers with their id.
import { createSecretKey, generateKeyPairSync, randomBytes, randomUUID } from 'node:crypto';
import { Controller, Get, Module, Req, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';

const [name, count] = process.argv.slice(2);
const ids = Array.from({ length: Number(count) }, (_, index) => `user-${index}`);
const passwordHash = '$argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA';
const users = new Map(ids.map((id) => [id, { id, identifier: id, roles: [], passwordHash }]));
const findById = async (id) => users.get(id);
const library = (part) => import(`../../dist/libs/${part}/src/index.js`);

/** `routes` maps a path to its decorators. `user` decorates the handler's only parameter. */
async function serve(metadata, routes, user, answer) {
  class Routes {}
  for (const [path, decorators] of Object.entries(routes)) {
    const descriptor = { value: (given) => answer(given), writable: true, configurable: true };
    Object.defineProperty(Routes.prototype, path, descriptor);
    for (const decorate of [Get(path), ...decorators]) decorate(Routes.prototype, path, descriptor);
    user(Routes.prototype, path, 0);
  }
  Controller()(Routes);
  class Root {}
  Module({ ...metadata, controllers: [Routes] })(Root);
  const app = await NestFactory.create(Root, { logger: ['error'] });
  return (await app.listen(0, '127.0.0.1'), app);
}

/** With the defaults: ES256, and a check that the token's sign-in and password still hold. */
async function rookery() {
  const { AuthModule, CurrentUser, JwtGuard, JwtTokens, Protect } = await library('auth');
  const { FastRoute, HttpModule } = await library('http');
  const auth = AuthModule.forRoot({
    userProvider: { findById, findByIdentifier: findById },
    secret: randomBytes(32).toString('hex'),
    store: 'memory',
    jwt: {},
  });
  const routes = { me: [Protect(JwtGuard)], fast: [Protect(JwtGuard), FastRoute()] };
  const imports = [auth, HttpModule.forRoot()];
  const app = await serve({ imports }, routes, CurrentUser(), ({ id }) => ({ id }));
  return { app, issue: async (id) => (await app.get(JwtTokens).issue({ id })).accessToken };
}

async function passport(algorithm, signingKey, secretOrKey) {
  const { JwtService } = await import('@nestjs/jwt');
  const { AuthGuard, PassportStrategy } = await import('@nestjs/passport');
  const { ExtractJwt, Strategy } = await import('passport-jwt');
  const names = { issuer: 'app', audience: 'app' };
  class JwtStrategy extends PassportStrategy(Strategy) {
    constructor() {
      const jwtFromRequest = ExtractJwt.fromAuthHeaderAsBearerToken();
      super({ ...names, jwtFromRequest, secretOrKey, algorithms: [algorithm] });
    }

    validate({ sub }) {
      return findById(sub);
    }
  }
  const routes = { me: [UseGuards(AuthGuard('jwt'))] };
  const app = await serve({ providers: [JwtStrategy] }, routes, Req(), ({ user }) => ({
    id: user.id,
  }));
  const signer = new JwtService({ secretOrKeyProvider: () => signingKey });
  const options = { ...names, algorithm, expiresIn: '15m' };
  return { app, issue: (sub) => signer.sign({ sub, jti: randomUUID() }, options) };
}

const secret = randomBytes(32).toString('hex');
const secretKey = createSecretKey(Buffer.from(secret));
const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const servers = {
  rookery,
  es256: () => passport('ES256', privateKey, publicKey.export({ format: 'pem', type: 'spki' })),
  hs256: () => passport('HS256', secretKey, secret),
  // jsonwebtoken parses a key that is given as text anew for each token.
  hs256Parsed: () => passport('HS256', secretKey, secretKey),
};

const { app, issue } = await servers[name]();
const tokens = [];
for (const id of ids) tokens.push(await issue(id));
process.once('disconnect', () => app.close());
process.send({ url: await app.getUrl(), tokens });
