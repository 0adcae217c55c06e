import { count, uniqueItems } from './collection-rules.js';
import { dateTime } from './date-time.js';
import { email } from './email.js';
import { ip } from './ip.js';
import { json } from './json.js';
import { integer, positive, range } from './number-rules.js';
import { creditCard, iban } from './payment-rules.js';
import { phoneNumber } from './phone-number.js';
import { alphanumeric, format, length, notBlank, uuid } from './text-rules.js';
import { boolean, date, number, string } from './type-rules.js';
import { url } from './url.js';
import { callback, equals, notEmpty, oneOf } from './value-rules.js';

/** The built-in rules. */
export const rules = {
  alphanumeric,
  boolean,
  callback,
  count,
  creditCard,
  date,
  dateTime,
  email,
  equals,
  format,
  iban,
  integer,
  ip,
  json,
  length,
  notBlank,
  notEmpty,
  number,
  oneOf,
  phoneNumber,
  positive,
  range,
  string,
  uniqueItems,
  url,
  uuid,
} as const;
