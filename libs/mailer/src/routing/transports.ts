import { Logger } from '@nestjs/common';
import { errorMessage, showValue, type Runtime } from '#core';
import { openDriver } from '../drivers/open-driver.js';
import type { MailDriver, MailEnvelope, MailTransportResult } from '../drivers/transport.js';
import {
  MailAuthenticationError,
  MailerError,
  MailMessageError,
  MailTransportError,
  type MailRefusal,
} from '../errors.js';
import { joinMailboxes, type Mailbox } from '../mailbox/mailbox.js';
import type { MailerSettings } from '../mailer.settings.js';
import { DEFAULT_TRANSPORT } from './routes.js';

type SendResult = readonly MailRefusal[] | MailerError;

interface TransportState {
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
  readonly #states = new Map<string, TransportState>();
  readonly #chains = new Map<string, readonly TransportState[]>();

  constructor(
    { routes, timeoutMs }: MailerSettings,
    private readonly runtime: Runtime,
  ) {
    for (const [name, { destination }] of routes) {
      const driver = openDriver(name, destination, timeoutMs, runtime);
      const state = { name, driver, restsUntil: 0 };
      this.#states.set(name, state);
      runtime.health.add({
        name: name === DEFAULT_TRANSPORT ? 'mail' : `mail:${name}`,
        driver: driver.label,
        required: false,
        check: () => checkTransport(state),
      });
    }
    for (const [name, { failover }] of routes) {
      this.#chains.set(
        name,
        [name, ...failover].flatMap((next) => this.#states.get(next) ?? []),
      );
    }
    this.mailbox = joinMailboxes(
      [...this.#states.values()].flatMap(({ driver }) => driver.mailbox ?? []),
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
  async attempt(envelope: MailEnvelope, name = DEFAULT_TRANSPORT): Promise<SendResult> {
    this.assertKnown(name);
    const { clock } = this.runtime;
    const rests = (state: TransportState): number => Number(state.restsUntil > clock.now());
    const chain = this.#chains.get(name)?.toSorted((a, b) => rests(a) - rests(b)) ?? [];
    const errors: MailerError[] = [];
    for (const state of chain) {
      const outcome = await sendThrough(state.driver, envelope);
      if (outcome instanceof MailAuthenticationError) state.refusedLogin = outcome;
      if (!(outcome instanceof MailerError) || !isOutage(outcome)) {
        state.refusedLogin = undefined;
        state.restsUntil = 0;
        return outcome;
      }
      if (chain.length > 1 && !rests(state)) {
        this.#logger.warn(`The mail transport '${state.name}' is passed over: ${outcome.message}`);
      }
      state.restsUntil = clock.now() + REST_MS;
      errors.push(outcome);
    }
    // A wrong password on the spare must not end a mail that the main one may yet take.
    return errors.find((error) => error.isTemporary) ?? (errors[0] as MailerError);
  }

  close(): void {
    for (const { driver } of this.#states.values()) driver.close?.();
  }
}

async function checkTransport(state: TransportState): Promise<void> {
  if ((await state.driver.check?.()) === true) state.refusedLogin = undefined;
  if (state.refusedLogin) throw state.refusedLogin;
}

async function sendThrough(driver: MailDriver, envelope: MailEnvelope): Promise<SendResult> {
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
