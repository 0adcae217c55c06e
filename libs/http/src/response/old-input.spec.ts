import { keepableInput } from './old-input.js';

const keptOf = (names) =>
  Object.keys(keepableInput(Object.fromEntries(names.map((name) => [name, 'text']))));

/** `card number` as `cardNumber`, `CARD_NUMBER`, `card[number]` and so on. */
function spellings(name) {
  const words = name.split(' ');
  const capitals = words.map((word) => word[0].toUpperCase() + word.slice(1));
  const joined = ['', '-', '_', '.', ' '].map((separator) => words.join(separator));
  return [
    ...joined.flatMap((it) => [it, it.toUpperCase()]),
    capitals.join(''),
    words[0] + capitals.slice(1).join(''),
    `form[${words.join('][')}]`,
  ];
}

describe('old input', () => {
  it.each([
    'password, pass, passwd, pwd, pw, pass 2, new pass, old pw, pass confirm, current password',
    'pass phrase, passwort, contraseña, pin, pin code, otp, totp, 2fa code, recovery code',
    'card, credit card, debit card, card number, card no, card holder, card exp, card name',
    'cc number, cc num, cc csc, cc exp, cc exp month, cc name, exp year, expiry, expiry date',
    'cvc, cvv 2, csc, pan, security code, kartennummer, api key, client secret, access token',
    'pword, new pword, cav 2, cc cid, card cid, card csc',
  ])('keeps no spelling of %s', (names) => {
    const all = names.split(', ').flatMap(spellings);
    expect(keptOf([...all, 'nameOnCard', 'pAssWord'])).toEqual([]);
  });

  it('keeps fields whose names only look like those', () => {
    const names = (
      'passenger passport compass bypass discard discardNote postcard cardinality cardTitle ' +
      'cardigan cc bcc account_number shipping company japan postcode expiresAt experience имя'
    ).split(' ');
    expect(keptOf(names).sort()).toEqual(names.sort());
  });

  it("reads a nested field's name with its parent's", () => {
    const form = { cc: [{ number: '1', exp: '12/30' }], house: { number: '7' } };
    expect(keepableInput(form)).toEqual({ cc: [{}], house: { number: '7' } });
  });

  it('keeps no card number under any name, but keeps other long numbers', () => {
    const others = { barcode: '4006381333931', order: '4242424242424241', imei: '490154203237518' };
    const cards = { a: '4242 4242 4242 4242', b: 5555555555554444, c: '3782-822463-10005' };
    expect(keepableInput({ payment: { ...cards, ...others } })).toEqual({ payment: others });
  });
});
