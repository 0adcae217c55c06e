import validatorLuhn from 'validator/lib/isLuhnNumber.js';

// These see a name as lower-case words, so `ccNumber`, `CC_NUMBER` and `cc[number]` are alike.

/** No harmless word holds one of these, so they count anywhere in a name. */
const PARTS = [
  'pass ?(word|wort|wd|wrd|phrase|code)|pwd|pswd|psswd|secret|token|api ?key|private ?key',
  'kennwort|wachtwoord|contrasena|mot ?de ?passe',
  '(?<!dis|post|wild)card ?(n|holder|exp|code|cid|csc|cv|secur|verif|pin|month|year)',
  '(credit|debit|bank|payment) ?card',
  'cvc|cvv|kreditkarte|karten ?(nummer|nr)|prufnummer',
  '(security|verification|recovery|backup|one ?time) ?code',
];

/** These count only as whole words: `passenger`, `shipping` and `discard` are kept. */
const WORDS = [
  '(new|old|current|confirm|repeat|re|user|login|admin)? ?(pass|passw|pw|pword|psw|pin)',
  '(pass|pw|pin) ?(new|old|confirm|confirmation|repeat|again|code)|senha',
  '[th]?otp|(mfa|2 fa) ?code',
  'cc ?(n|no|nr|num|number|exp\\w*|csc|cid|code|month|year|holder|type|(given |additional |family )?name)',
  'csc|cav ?2|ccv|cvn|cvd|pan|exp(iry|iration)? ?(date|month|year)',
];

/** These count only at the end: `gift_card` and `cards[0]`, but not `cardTitle`. */
const ENDING = '\\b(cards?|expiry)( \\d+)?$';

const SECRET_NAME = new RegExp([...PARTS, `\\b(${WORDS.join('|')})\\b`, ENDING].join('|'));

/** The prefixes and lengths that the card networks use. 13 digits are more often a barcode. */
const CARD_NUMBER = /^(?:(?:[456]\d|2[2-7]|35)\d{14,17}|3[47]\d{13}|3[0689]\d{12})$/;

/** Whether a form field is named like a password, a key or a part of a payment card. */
export function isSecretName(name: string): boolean {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '');
  const words = plain.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? [];
  // Also as it is, since odd capitals, as in `pAssword`, would split a word.
  return [words.join(' '), plain].some((spelling) => SECRET_NAME.test(spelling.toLowerCase()));
}

/** Whether a value is a payment card's number, whatever its field is called. */
export function isCardNumber(value: string | number): boolean {
  const digits = String(value).replace(/[\s-]/g, '');
  return CARD_NUMBER.test(digits) && validatorLuhn.default(digits);
}
