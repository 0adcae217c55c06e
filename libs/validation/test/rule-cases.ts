enum Level {
  Low,
  High,
}

const V4 = '6f1c2a9e-3b4d-4e5f-8a7b-9c0d1e2f3a4b';
const V7 = '01932c07-209c-7b3e-8a7b-9c0d1e2f3a4b';
const GERMAN_IBAN = 'DE89 3704 0044 0532 0130 00';
const TURKISH_IBAN = 'TR330006100519786457841326';
const looped = { name: 'a' };
looped.self = looped;

// The rule, its options, the values that pass, and for each code the values that get it.
export const cases = [
  ['string', undefined, ['', 'a'], { string: [1, ['a']] }],
  ['number', undefined, [0, -1.5, 1n], { number: ['1', NaN, Infinity] }],
  ['integer', undefined, [0, -3, 2n ** 70n], { integer: [1.5, 2 ** 53] }],
  ['boolean', undefined, [true, false], { boolean: ['true', 0] }],
  ['date', undefined, [new Date(0)], { date: [new Date(NaN), 0] }],
  [
    'notBlank',
    undefined,
    ['0', ' a', 'ع'],
    { not_blank: ['', ' \t\n', '\u00a0\u200b'], string: [0] },
  ],
  [
    'notEmpty',
    undefined,
    [' ', 0, false, [0], { a: 1 }, new Date()],
    { not_empty: ['', [], {}, new Set(), new Map()] },
  ],
  ['positive', undefined, [0.1, 1n], { positive: [0, -0, -1], number: ['1'] }],
  ['range', { min: 0, max: 5 }, [0, 5], { too_small: [-0.1], too_large: [6, 6n], number: [NaN] }],
  [
    'length',
    { min: 2, max: 3 },
    ['ab', 'abc', '😀😀😀'],
    { too_short: ['', '😀'], too_long: ['abcd'] },
  ],
  [
    'count',
    { min: 1, max: 2 },
    [[1], new Set([1, 2])],
    { too_few: [[], new Map()], too_many: [[1, 2, 3]], list: ['a', { length: 1 }] },
  ],
  ['format', /^a+$/g, ['aa', 'aa'], { format: ['ab'] }],
  ['alphanumeric', undefined, ['Ab1'], { alphanumeric: ['', 'a b', 'a_', 'ä', 'a\n'] }],
  ['alphanumeric', { unicode: true }, ['Größe1', 'مرحبا٣'], { alphanumeric: ['a-b'] }],
  ['oneOf', ['a', 1], ['a', 1], { one_of: ['1', 'A', ['a']] }],
  ['oneOf', Level, [0, 1], { one_of: [2], number: ['Low'] }],
  ['equals', { a: [1] }, [{ a: [1] }], { equals: [{ a: ['1'] }] }],
  [
    'json',
    undefined,
    ['{"a":1}', '42', 'null', JSON.stringify(`"${'['.repeat(300)}`)],
    { json: ['', '{a:1}'], too_deep: ['['.repeat(257) + ']'.repeat(257)] },
  ],
  ['uuid', undefined, [V4, V7, V4.toUpperCase()], { uuid: [V4.slice(1), `${V4}\n`] }],
  ['uuid', { version: 7 }, [V7], { uuid_version: [V4] }],
  [
    'email',
    undefined,
    ['a.b+c@example.co.uk', "o'neil@example.com", 'jörg@müller.de', '"a b"@example.com'],
    {
      email: [
        '',
        'a@b',
        'a..b@example.com',
        'A <a@example.com>',
        '"a\r\nBcc: b"@example.com',
        '\ud800@example.com',
        `${'a'.repeat(65)}@example.com`,
      ],
    },
  ],
  [
    'email',
    { mode: 'strict' },
    ["o'neil@xn--mller-kva.de"],
    { email: ['jörg@example.com', 'a@müller.de', '"a"@example.com'] },
  ],
  [
    'url',
    undefined,
    ['https://example.com/a?b=c#d', 'HTTP://müller.de:8080', 'http://[2001:db8::1]/'],
    {
      url: [
        'example.com',
        'http://intranet',
        'https:example.com',
        'https://example.com/a b',
        'https://example.com\\@example.org',
      ],
      url_protocol: ['javascript:alert(1)', 'ftp://example.com'],
      url_localhost: [
        'http://localhost',
        'http://app.localhost.',
        'http://127.0.0.2',
        'http://[::1]',
        'http://2130706433',
        'http://[::ffff:127.0.0.1]',
      ],
    },
  ],
  [
    'url',
    { protocols: ['ws:'], allowLocalhost: true },
    ['ws://localhost:3000', 'ws://127.0.0.1'],
    { url_protocol: ['http://localhost'] },
  ],
  ['ip', undefined, ['10.0.0.1', '::1'], { ip: ['1.2.3', '256.1.1.1', '01.2.3.4'] }],
  ['ip', { version: 4 }, ['1.2.3.4'], { ip_version: ['::1'] }],
  ['ip', { version: 6 }, ['::1'], { ip_version: ['1.2.3.4'] }],
  [
    'ip',
    { allowPrivate: false },
    ['172.32.0.1', '2a00::1'],
    {
      ip_private: [
        '10.1.2.3',
        '172.31.0.1',
        '192.168.0.1',
        '127.0.0.1',
        '169.254.0.1',
        '::1',
        'fd00::1',
        'fe80::1%eth0',
        '::ffff:10.0.0.1',
      ],
    },
  ],
  [
    'iban',
    undefined,
    [GERMAN_IBAN, 'de89\u00a03704-0044-0532-0130-00', TURKISH_IBAN],
    { iban: ['DE88 3704 0044 0532 0130 00', 'DE89 3704', ''] },
  ],
  [
    'iban',
    { sepa: true },
    [GERMAN_IBAN, 'CH93 0076 2011 6238 5295 7'],
    { iban_sepa: [TURKISH_IBAN] },
  ],
  ['iban', { country: 'de' }, [GERMAN_IBAN], { country: [TURKISH_IBAN] }],
  [
    'creditCard',
    undefined,
    ['4111 1111 1111 1111', '5555-5555-5555-4444', '3782\u00a0822463 10005'],
    { credit_card: ['4111 1111 1111 1112', '0000000000000000', '5108', '5100000000008'] },
  ],
  [
    'phoneNumber',
    undefined,
    ['+49 30 901820', '+1 (213) 373-4253', '(+49) 30/901820', '\u202a+49 (0)30 901820\u202c'],
    {
      phone_international: ['030 901820'],
      phone_number: ['+49 1', '+49 30 901820 is mine'],
    },
  ],
  [
    'phoneNumber',
    { country: ['DE', 'EG'] },
    ['030 901820', '+4930901820', '٠١٠٠١٢٣٤٥٦٧'],
    { country: ['+1 213 373 4253'], phone_number: ['1'] },
  ],
  [
    'phoneNumber',
    { country: 'DE', international: true },
    ['+4930901820'],
    { phone_international: ['030 901820'] },
  ],
  [
    'dateTime',
    undefined,
    ['2024-02-29', '2026-01-02T03:04', '2026-01-02T03:04:05.678+01:00', new Date(0)],
    {
      date_time: [
        '2026-02-29',
        '2026-13-01',
        '2026-01-02T25:00',
        '2026',
        '02.01.2026',
        0,
        new Date(NaN),
      ],
    },
  ],
  [
    'dateTime',
    { format: 'DD.MM.YYYY HH:mm' },
    ['29.02.2024 23:59'],
    { date_time: ['31.04.2026 10:00', '1.1.2026 10:00', '01x01x2026 10:00'] },
  ],
  ['dateTime', { format: 'D/M' }, ['29/2', '01/12'], { date_time: ['30/2'] }],
  [
    'uniqueItems',
    undefined,
    [
      [],
      [1, '1', [1], { 0: 1 }],
      [{ a: 1 }, { a: 2 }],
      [looped, {}],
      [new URL('a:1'), new URL('a:2')],
    ],
    {
      unique_items: [
        [1, 1],
        [NaN, NaN],
        [
          { a: 1, b: [2] },
          { b: [2], a: 1 },
        ],
        [new Date(0), new Date(0)],
        [looped, looped],
        new Map([
          [1, 'a'],
          [2, 'a'],
        ]),
      ],
    },
  ],
  [
    'uniqueItems',
    { by: (item) => item.id },
    [[{ id: 1 }, { id: 2 }, null]],
    {
      unique_items: [
        [
          { id: 1, a: 1 },
          { id: 1, a: 2 },
        ],
      ],
    },
  ],
];
