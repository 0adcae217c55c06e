import fc from 'fast-check';
import { DotEnv, loadConfig } from 'nestjs-rookery/config';
import { temporaryFolder } from '../../../../test/support/folders.js';

const seeded = { seed: 7, numRuns: 100 };
const read = (text, dotEnv = new DotEnv({ env: {} })) =>
  dotEnv.loadPrivate(temporaryFolder({ '.env': text }));
const directory = temporaryFolder();
const castAll = (texts) => Object.values(loadConfig({ directory, env: { ...texts } }).values);

describe('casting', () => {
  it.each([
    ['false', false],
    ['TRUE', true],
    ['0', 0],
    ['-42', -42],
    ['0.25', 0.25],
    ['[]', []],
    ['[80,443]', [80, 443]],
    ['[ a b , "1,2" , \'true\' , 007 , [1] ]', ['a b', '1,2', 'true', '007', [1]]],
    ['[host=>db,options=>[ssl=>true]]', { host: 'db', options: { ssl: true } }],
    [
      '["a=>b" => "", url => https://example.com/?a=1]',
      { 'a=>b': '', url: 'https://example.com/?a=1' },
    ],
    ['"true"', 'true'],
    ["'80'", '80'],
    ['`[1]`', '[1]'],
  ])('reads %s as %j', (text, value) => {
    expect(read(`A=${text}`).A).toEqual(value);
  });

  it.each([
    ...['', 'yes', 'null', '80x', '007', '+4930123', '1.10', '1.0', '1e3', '0x1F', '-0', '.5'],
    ...['9007199254740993', '0.1234567890123456789', 'Infinity', 'NaN', '1,5', '1_000'],
    ...['[::1]', '[INFO] [x]', '[a,,b]', '[a,]', '[a', '[a=>1,a=>2]', '[a,b=>1]', '["a]'],
    ...['[{"a":1,"b":2}]', '["a\\",\\"b"]', '['.repeat(33) + ']'.repeat(33)],
  ])('leaves %j as text', (text) => {
    expect(read(`A=${text}`).A).toBe(text);
  });

  it('makes only numbers that print as their text', () => {
    const numeric = fc.string({ unit: fc.constantFrom(...'00123456789.-+e'), maxLength: 22 });
    fc.assert(
      fc.property(fc.array(numeric), (texts) => {
        expect(castAll(texts).map(String)).toEqual(texts);
      }),
      seeded,
    );
  });

  it('reads back any nested list or map', () => {
    const text = fc.string({ unit: fc.constantFrom(..."a1 ,[]=>'ü") });
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof({ maxDepth: 4 }, fc.integer(), fc.boolean(), text, tie('list'), tie('map')),
      list: fc.array(tie('value'), { maxLength: 3 }),
      map: fc.dictionary(text, tie('value'), { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
    }));
    const write = (item) => {
      if (typeof item !== 'object') return JSON.stringify(item);
      if (Array.isArray(item)) return `[${item.map(write).join(', ')}]`;
      return `[${Object.entries(item).map((pair) => pair.map(write).join('=>'))}]`;
    };
    fc.assert(
      fc.property(fc.array(value), (list) => {
        expect(castAll([write(list)])).toEqual([list]);
      }),
      seeded,
    );
  });

  describe('casters', () => {
    const onOff = { name: 'switch', cast: (text) => ({ on: true, off: false, 0: false })[text] };

    it('tries an added one first, on items too, and never on quoted text', () => {
      const dotEnv = new DotEnv({ env: {} }).addCaster(onOff);
      expect(read('A=0\nB=[on,off,2]\nC="on"', dotEnv)).toEqual({
        A: false,
        B: [true, false, 2],
        C: 'on',
      });
      expect(read('A=0').A).toBe(0);
    });

    it('stops casting what a removed one cast', () => {
      const dotEnv = new DotEnv({ env: {} }).removeCaster('integer').removeCaster('map');
      expect(read('A=1\nB=[1,1.5]\nC=[a=>1]', dotEnv)).toEqual({
        A: '1',
        B: ['1', 1.5],
        C: '[a=>1]',
      });
      expect(() => dotEnv.removeCaster('int')).toThrow('There are: boolean, float, list.');
    });

    it('takes both as options, and keeps added ones off what YAML spells out', () => {
      const { values } = loadConfig({
        directory: temporaryFolder({
          '.env': 'A=on\nB=1.5',
          'config/config.yaml': 'a: on\nb: ${A}',
        }),
        env: {},
        casters: [onOff],
        withoutCasters: ['float'],
      });
      expect(values).toEqual({ A: true, B: '1.5', a: 'on', b: true });
    });

    it("names the value that one throws on, and hides a secret's message", () => {
      const cast = (text) => {
        throw new Error(`bad ${text}`);
      };
      const dotEnv = new DotEnv({ env: {}, casters: [{ name: 'failing', cast }] });
      const load = () => read('A=visible\nAPI_KEY=hunter2', dotEnv);
      expect(load).toThrow(/A \(.*\.env:1\).*bad visible.*\n.*API_KEY \(.*\.env:2\)/);
      expect(load).not.toThrow('hunter2');
    });
  });
});
