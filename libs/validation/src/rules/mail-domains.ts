import { Resolver } from 'node:dns/promises';
import { domainToASCII } from 'node:url';
import { Logger } from '@nestjs/common';
import { errorCode, errorMessage, withDeadline } from '#core';

/** The part of `Resolver` from `node:dns/promises` that the email rule uses. */
export interface DnsResolver {
  resolveMx(domain: string): Promise<readonly { exchange: string }[]>;
  resolve4(domain: string): Promise<readonly unknown[]>;
  resolve6(domain: string): Promise<readonly unknown[]>;
}

const NO_RECORDS = new Set<string | undefined>(['ENOTFOUND', 'ENODATA', 'EBADNAME']);

export function readResolver(value: unknown): DnsResolver | undefined {
  const methods = ['resolveMx', 'resolve4', 'resolve6'];
  const fits = methods.every((name) => typeof Reflect.get(Object(value), name) === 'function');
  return fits ? (value as DnsResolver) : undefined;
}

/** Asks DNS where a domain's mail would go. */
export class MailDomains {
  readonly #logger = new Logger('Validation');

  constructor(
    private readonly resolver: DnsResolver | undefined,
    private readonly timeoutMs: number,
  ) {}

  /** True also when DNS fails, so that its outage does not turn away every sign-up. */
  async receivesMail(domain: string): Promise<boolean> {
    const name = domainToASCII(domain);
    if (!name) return false;
    const resolver = this.resolver ?? new Resolver();
    try {
      const late = (): Error => new Error(`No answer within ${this.timeoutMs}ms.`);
      return await withDeadline(lookUp(resolver, name), this.timeoutMs, late);
    } catch (error) {
      this.#logger.warn(
        `An address at ${name} passed without its DNS check: ${errorMessage(error)}`,
      );
      return true;
    } finally {
      // An unanswered query would keep the process alive.
      if (!this.resolver) (resolver as Resolver).cancel();
    }
  }
}

async function lookUp(resolver: DnsResolver, domain: string): Promise<boolean> {
  const exchanges = await records(resolver.resolveMx(domain));
  // RFC 7505: an exchange of "." says that the domain takes no mail.
  if (exchanges.length > 0) return exchanges.some(({ exchange }) => exchange && exchange !== '.');
  // RFC 5321, 5.1: without an exchange, mail goes to the domain's own address.
  if ((await records(resolver.resolve4(domain))).length > 0) return true;
  return (await records(resolver.resolve6(domain))).length > 0;
}

async function records<T>(query: Promise<readonly T[]>): Promise<readonly T[]> {
  try {
    return await query;
  } catch (error) {
    if (NO_RECORDS.has(errorCode(error))) return [];
    throw error;
  }
}
