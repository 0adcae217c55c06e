import { Injectable, Logger } from '@nestjs/common';
import { OptionReader } from '../../options/option-reader.js';
import { showValue } from '../../values/show-value.js';
import { parseRange, rangeMatcher } from './address-ranges.js';
import { ProxyTrust, type Trusts } from './proxy-trust.js';

const EXPECTED = "the number of proxies, or a list of their addresses such as ['10.0.0.0/8']";

/** One module's `trustProxy`. */
interface Setting {
  readonly owner: string;
  /** Equal for two settings that name the same proxies, in whatever order. */
  readonly key: string;
  readonly trusts: Trusts;
}

/**
 * The one home of `trustProxy`. Whichever module is given the option, it holds for all of them. Two
 * modules with different values each keep their own, since release 0.1 allowed that.
 */
@Injectable()
export class TrustedProxies {
  #first: Setting | undefined;

  /** Takes a module's option. Use the result after the boot, when all modules have given theirs. */
  register(owner: string, trustProxy: unknown): ProxyTrust {
    const own = readSetting(owner, trustProxy);
    if (!own) return new ProxyTrust((address, hop) => this.#first?.trusts(address, hop) ?? false);
    this.#first ??= own;
    if (this.#first.key !== own.key) {
      new Logger('TrustedProxies').warn(
        `${this.#first.owner} and ${owner} have different values of 'trustProxy'. Each goes by its ` +
          'own, so they may see different clients. Set it only on AuthModule: it then holds for both.',
      );
    }
    return new ProxyTrust(own.trusts);
  }
}

function readSetting(owner: string, trustProxy: unknown): Setting | undefined {
  const read = new OptionReader(owner, { trustProxy });
  const given = read.parse('trustProxy', EXPECTED, (value) => {
    if (Array.isArray(value)) return value.map(String);
    return /^\d{1,2}$/.test(String(value)) ? Number(value) : undefined;
  });
  if (given === undefined) return undefined;
  if (!Array.isArray(given)) return { owner, key: String(given), trusts: (_, hop) => hop < given };
  const ranges = given.flatMap(
    (range) =>
      parseRange(range) ??
      read.fail('trustProxy', `holds ${showValue(range)}, which is no IP address or range.`),
  );
  return { owner, key: [...new Set(ranges)].sort().join(), trusts: rangeMatcher(ranges) };
}
