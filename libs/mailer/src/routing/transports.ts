import { Logger } from '@nestjs/common';
import { errorMessage, showValue, type Runtime } from '#core';
import { openDriver } from '../drivers/open-driver.js';
import {
  MailAuthenticationError,
  MailerError,
  MailMessageError,
  MailTransportError,
  type MailRefusal,
} from '../errors.js';
import { joinMailboxes, type Mailbox } from '../mailbox/mailbox.js';
import type { MailerSettings } from '../mailer.settings.js';
import type { MailDriver, MailEnvelope, MailTransportResult } from '../drivers/transport.js';
import { DEFAULT_TRANSPORT } from './routes.js';

type Outcome = readonly MailRefusal[] | MailerError;

interface Link {
  readonly name: string;
  readonly driver: MailDriver;
  restsUntil: number;
  /** Kept for the health check, since not every driver can try its login without a mail. */
  refusedLogin?: MailAuthenticationError;
}

/** How long a transport that failed goes last, so that not every mail sits out its timeout. */
const REST_MS = 30_000;

/** The app's transports by name, and the failover between them. */
export class Transports {
  readonly mailbox: Mailbox;
  readonly #logger = new Logger('Mailer');
  readonly #links = new Map<string, Link>();
  readonly #chains = new Map<string, readonly Link[]>();

  constructor(
    { routes, timeoutMs }: MailerSettings,
    private readonly runtime: Runtime,
  ) {
    for (const [name, { destination }] of routes) {
      const driver = openDriver(name, destination, timeoutMs, runtime);
      const link = { name, driver, restsUntil: 0 };
      this.#links.set(name, link);
      runtime.health.add({
        name: name === DEFAULT_TRANSPORT ? 'mail' : `mail:${name}`,
        driver: driver.label,
        required: false,
        check: () => checkLink(link),
      });
    }
    for (const [name, { failover }] of routes) {
      this.#chains.set(
        name,
        [name, ...failover].flatMap((next) => this.#links.get(next) ?? []),
      );
    }
    this.mailbox = joinMailboxes(
      [...this.#links.values()].flatMap(({ driver }) => driver.mailbox ?? []),
    );
  }

  assertKnown(name = DEFAULT_TRANSPORT): void {
    if (this.#chains.has(name)) return;
    const known = [...this.#chains.keys()].join(', ');
    throw new MailerError(`There is no mail transport ${showValue(name)}. There are: ${known}.`, {
      code: 'mailer.unknown_transport',
    });
  }

  /** One attempt, through the first transport that works: who was refused, or why all were. */
  async attempt(envelope: MailEnvelope, name = DEFAULT_TRANSPORT): Promise<Outcome> {
    this.assertKnown(name);
    const { clock } = this.runtime;
    const rests = (link: Link): number => Number(link.restsUntil > clock.now());
    const chain = this.#chains.get(name)?.toSorted((a, b) => rests(a) - rests(b)) ?? [];
    const errors: MailerError[] = [];
    for (const link of chain) {
      const outcome = await sendThrough(link.driver, envelope);
      if (outcome instanceof MailAuthenticationError) link.refusedLogin = outcome;
      if (!(outcome instanceof MailerError) || !isOutage(outcome)) {
        link.refusedLogin = undefined;
        link.restsUntil = 0;
        return outcome;
      }
      if (chain.length > 1 && !rests(link)) {
        this.#logger.warn(`The mail transport '${link.name}' is passed over: ${outcome.message}`);
      }
      link.restsUntil = clock.now() + REST_MS;
      errors.push(outcome);
    }
    // A wrong password on the spare must not end a mail that the main one may yet take.
    return errors.find((error) => error.isTemporary) ?? (errors[0] as MailerError);
  }

  close(): void {
    for (const { driver } of this.#links.values()) driver.close?.();
  }
}

async function checkLink(link: Link): Promise<void> {
  if ((await link.driver.check?.()) === true) link.refusedLogin = undefined;
  if (link.refusedLogin) throw link.refusedLogin;
}

async function sendThrough(driver: MailDriver, envelope: MailEnvelope): Promise<Outcome> {
  try {
    const result = (await driver.send(envelope)) as MailTransportResult | undefined;
    return (result?.refusals ?? []).filter(({ address }) => envelope.to.includes(address));
  } catch (cause) {
    if (cause instanceof MailerError) return cause;
    return new MailTransportError(`The mail transport failed: ${errorMessage(cause)}`, { cause });
  }
}

// A 5xx is a verdict on the mail, and an unknown error may have come after its delivery.
function isOutage(error: MailerError): boolean {
  return (
    error.isTemporary || !(error instanceof MailTransportError || error instanceof MailMessageError)
  );
}
