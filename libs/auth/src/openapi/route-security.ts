import type { RuleNode } from '../guards/guard.js';
import { RecentSignInGuard } from '../guards/recent-sign-in-guard.js';
import { RoleGuard } from '../guards/role-guard.js';
import { SessionGuard } from '../guards/session-guard.js';
import { isPolicyForUsers } from '../policies/policy-security.js';
import { JwtGuard, type JwtGuardOptions } from '../jwt/jwt-guard.js';
import { classOf, schemeOf } from './guard-schemes.js';

/** Sets of schemes, any one of which lets a request in. */
type Alternatives = readonly (readonly string[])[];

export interface RouteSecurity {
  readonly security: Record<string, string[]>[];
  readonly problems: Record<number, string>;
}

/** What OpenAPI should say of a route with these guards. */
export function securityOf(parts: readonly RuleNode[], hasSessions: boolean): RouteSecurity {
  const node = { kind: 'all', parts } as const;
  const needed = withoutRedundant(extend([[]], node, hasSessions));
  const needsCredentials = needed.some((schemes) => schemes.length > 0);
  const toRequirement = (schemes: readonly string[]) =>
    Object.fromEntries(schemes.map((scheme): [string, string[]] => [scheme, []]));
  const problems: Record<number, string> = {};
  if (needsCredentials) problems[401] = 'The request has no valid credentials.';
  if (mayForbid(node)) problems[403] = 'The caller is not allowed to do this.';
  return { security: needsCredentials ? needed.map(toRequirement) : [], problems };
}

function extend(before: Alternatives, node: RuleNode, hasSessions: boolean): Alternatives {
  if (node.kind !== 'guard') {
    const { kind, parts } = node;
    return kind === 'all'
      ? parts.reduce((sofar, it) => extend(sofar, it, hasSessions), before)
      : parts.flatMap((it) => extend(before, it, hasSessions));
  }
  const type: object = classOf(node.guard);
  // It goes by the user whom an earlier guard accepted, and only else by the session.
  const isA = (base: object) => type === base || Object.prototype.isPrototypeOf.call(base, type);
  const usesSession =
    hasSessions && (isA(RoleGuard) || isA(RecentSignInGuard) || isPolicyForUsers(node));
  const after = before.map((schemes) => {
    const scheme = usesSession && schemes.length === 0 ? SessionGuard.scheme : schemeOf(node.guard);
    return scheme === undefined || schemes.includes(scheme) ? schemes : [...schemes, scheme];
  });
  const isOptional = isA(JwtGuard) && (node.options as JwtGuardOptions | undefined)?.optional;
  return isOptional ? [...after, ...before] : after;
}

/** Drops repeats, and a set that only adds to another. The empty set stands for other means. */
function withoutRedundant(alternatives: Alternatives): Alternatives {
  return alternatives.filter(
    (schemes, index) =>
      !alternatives.some((other, otherIndex) => {
        if (other.length === schemes.length ? otherIndex >= index : other.length === 0)
          return false;
        return other.every((scheme) => schemes.includes(scheme));
      }),
  );
}

function mayForbid(node: RuleNode): boolean {
  if (node.kind !== 'guard') return node.parts.some(mayForbid);
  if (node.guard === RecentSignInGuard) return false;
  if (node.guard === JwtGuard)
    return Boolean((node.options as JwtGuardOptions | undefined)?.scopes);
  return node.options !== undefined || schemeOf(node.guard) === undefined;
}
