import { errorMessage } from '#core';

const WRONG_LOGIN = /^(WRONGPASS|NOAUTH|ERR invalid password)/;
/** Answers to any command, from a server that will do it later. */
const NOT_NOW = /^(LOADING|BUSY|MASTERDOWN|TRYAGAIN|CLUSTERDOWN|ERR max number of clients)/;
/** Up to Redis 6, the error of a script's command stands at the end of the script's own. */
const READ_ONLY = /^READONLY|-READONLY /;
/** Redis says CROSSSLOT. The proxies of hosted services have words of their own. */
const CROSS_SLOT = /CROSSSLOT|same (hash )?slot|non local key/i;

/** Whether it refused the user, the password or the database. */
export function isRefusal(error: unknown): boolean {
  const message = errorMessage(error);
  if (WRONG_LOGIN.test(message)) return true;
  // A missing permission, a number out of range and a server with one database all read otherwise.
  return isFailedSelect(error) && !NOT_NOW.test(message);
}

export function isFailedSelect(error: unknown): boolean {
  const { name, command } = Object(error) as { name?: string; command?: { name?: string } };
  return name === 'ReplyError' && command?.name === 'select';
}

/** Whether a write went to a replica. */
export function isReadOnly(error: unknown): boolean {
  return READ_ONLY.test(errorMessage(error));
}

/** Whether one command named keys of several shards. */
export function isCrossSlot(error: unknown): boolean {
  return CROSS_SLOT.test(errorMessage(error));
}
