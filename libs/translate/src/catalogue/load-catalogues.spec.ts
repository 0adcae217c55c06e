import { join } from 'node:path';
import fc from 'fast-check';
import { CatalogueError, createTranslator } from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { catalogueFolder, translatorOf } from '../../test/catalogues.js';

const load = (files) => createTranslator({ directories: [temporaryFolder(files)] });

describe('catalogues', () => {
  it('read nested objects and lists as dotted keys', async () => {
    const translator = await translatorOf({ en: { a: { b: { c: 'deep' }, days: ['Mo', 'Tu'] } } });
    expect([translator.get('a.b.c'), translator.get('a.days.1')]).toEqual(['deep', 'Tu']);
    expect(translator.has('a.b')).toBe(false);
  });

  it('merge by key, where the later folder wins unless its text is empty', async () => {
    const directories = [
      catalogueFolder({ en: { a: { x: '1', y: '1', z: '1' } } }),
      catalogueFolder({ en: { 'a.y': '2', 'a.z': '' }, de: {} }),
    ];
    const translator = await createTranslator({ directories });
    expect(['a.x', 'a.y', 'a.z'].map((key) => translator.get(key))).toEqual(['1', '2', '1']);
    expect(translator.locales.getAvailableLocales()).toEqual(['de', 'en']);
  });

  const json = '{\r\n\t"HI": "Grüße 👋"\r\n}\r\n';
  it.each([
    ['CRLF', json],
    ['a BOM', `\uFEFF${json}`],
    ['UTF-16LE', Buffer.from(`\uFEFF${json}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${json}`, 'utf16le').swap16()],
    ['UTF-16 without a BOM', Buffer.from(json, 'utf16le')],
  ])('load with %s', async (_name, content) => {
    expect((await load({ 'en.json': content })).get('HI')).toBe('Grüße 👋');
  });

  it('read every text as JSON.parse does', async () => {
    const text = fc.string({ unit: 'binary', minLength: 1 }).filter((s) => !/[{}]/.test(s));
    const texts = [...fc.sample(text, { seed: 9, numRuns: 300 }), '\\"', '"\n\\'];
    const translator = await translatorOf({ en: { texts } });
    expect(texts.map((_, index) => translator.get(`texts.${index}`))).toEqual(texts);
  });

  it('hold __proto__ as an ordinary key', async () => {
    const translator = await load({ 'en.json': '{ "__proto__": { "polluted": "yes" } }' });
    expect(translator.get('__proto__.polluted')).toBe('yes');
    expect({}.polluted).toBeUndefined();
  });

  it('leave other files alone', async () => {
    const translator = await load({ 'de.json': '{}', 'README.md': '#', '._de.json': '\0' });
    expect(translator.locales.getAvailableLocales()).toEqual(['de', 'en']);
  });
});

describe('a faulty catalogue', () => {
  it.each([
    ['{\n"a": "1"\n"b": "2"\n}', "3: expected ',' or '}'"],
    ['{\r\n"a": "1",\r\n}', '2: remove the comma'],
    ['{\n\n"a": oops\n}', "3: expected a text in double quotes, but found 'oops'"],
    ['{\n// Greetings\n"a": "1"\n}', '2: expected a key in double quotes'],
    ['{\n\u00a0"a":\u00a0null\u00a0,\n"b" "c"}', "3: expected ':'"],
    ['{\n"a": 5\n}', '2: expected a text in double quotes'],
    ["{\n'a': 'b'\n}", '2: expected a key in double quotes'],
    ['{\n"a" "b"\n}', "2: expected ':'"],
    ['{\n"a": "open\n}', '2: a text has no closing quote'],
    ['{\n"a": "C:\\users"\n}', '2: a text holds a tab or a backslash'],
    ['{\n"a": "1"\n', "2: expected ',' or '}', but found the end"],
    ['{}\n{}', '2: expected the end of the file'],
    ['', "1: expected '{'"],
    ['{\n"a.b": "1",\n"a": { "b": "2" }\n}', "3: 'a.b' has another text on line 2"],
    ['{"a":'.repeat(10_000), '1: keys are nested more than 32 deep'],
    ['{\n"a": "{n, plural, one {x}}"\n}', "2: the message 'a' is malformed: missing other clause"],
    [
      '{\n"a": "{n, plurl, other {x}}"\n}',
      "2: the message 'a' is malformed: invalid argument type",
    ],
    ['{\n"a": "Hi {name"\n}', "2: the message 'a' is malformed: a placeholder is not closed"],
    ['{\n"a": "Hi {{ name }}"\n}', "2: the message 'a' is malformed: a placeholder has one pair"],
  ])('is named with its line (%#)', async (content, message) => {
    const error = await load({ 'de.json': content }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CatalogueError);
    expect(error.message).toContain(`de.json:${message}`);
  });

  it.each([
    [{ 'de.json': Buffer.from('{\n"a": "Grüße"}', 'latin1') }, 'de.json:2 is neither UTF-8'],
    [{ 'german.json': '{}' }, 'german.json: name it after its locale'],
    [{ 'pt-BR.json': '{}', 'pt_BR.json': '{}' }, 'has the same locale'],
    [{ 'de/common.json': '{}' }, 'Merge its files into de.json'],
    [{ 'de.yaml': 'a: b' }, 'de.yaml: a catalogue is JSON. Convert it to de.json.'],
  ])('is not passed over (%#)', async (files, message) => {
    await expect(load(files)).rejects.toThrow(message);
  });

  it('includes a folder that is missing', async () => {
    const directories = [join(temporaryFolder(), 'typo')];
    await expect(createTranslator({ directories })).rejects.toThrow('typo: it does not exist');
  });
});
