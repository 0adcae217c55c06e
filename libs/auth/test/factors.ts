import { AuthEvent, Passkeys, SecondFactor, Totp } from 'nestjs-rookery/auth';
import { EventBus } from 'nestjs-rookery/core';
import { FakeClock, totpCode } from 'nestjs-rookery/testing';
import { SoftwareKey } from './authenticator.js';
import { login, startSite } from './site.js';

/** A site with TOTP and passkeys, on a clock that the test moves. */
export async function startFactorSite({ auth, clock = new FakeClock(), ...rest } = {}) {
  const site = await startSite({ ...rest, clock, auth: { totp: {}, passkeys: {}, ...auth } });
  const [totp, passkeys, second] = [Totp, Passkeys, SecondFactor].map((it) => site.resolve(it));
  const events = [];
  site
    .resolve(EventBus)
    .on(AuthEvent, (event) => events.push({ is: event.constructor.name, ...event }));
  const reveal = (codes) => codes?.map((code) => code.reveal());

  return Object.assign(site, {
    clock,
    events,
    totp,
    passkeys,
    second,
    /** Turns TOTP on. `nextCode` moves the clock to the next step, and gives its code. */
    async withTotp(id = 'ada') {
      const { uri, secret } = await totp.enrol({ id });
      const code = (steps = 0) => totpCode(uri, clock.now() + steps * 30_000);
      const { recoveryCodes } = await totp.confirm({ id }, await code());
      const nextCode = async () => (await clock.advance('30s'), code());
      return { secret: secret.reveal(), code, nextCode, recoveryCodes: reveal(recoveryCodes) };
    },
    async withPasskey(id = 'ada', key = new SoftwareKey()) {
      const visitor = site.visitor();
      const options = await site.inRequest(visitor, () => passkeys.registrationOptions({ id }));
      const registered = await site.inRequest(visitor, async () => {
        const { passkey, recoveryCodes } = await passkeys.register({ id }, key.create(options));
        return { passkey, recoveryCodes: reveal(recoveryCodes) };
      });
      return { key, ...registered };
    },
    /** A visitor who has given the right password. */
    async halfway(name = 'ada', extra = {}) {
      const visitor = site.visitor();
      await login(visitor, name, extra).expectProblem(401, 'auth.second_factor_required');
      return visitor;
    },
    complete: (visitor, code) =>
      site.request(visitor, async () => (await second.complete(code)).id),
  });
}
