/** The names of U+00A0 to U+00FF, in order. */
const LATIN_1 = `nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg
  plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest
  Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute
  Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc
  Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute
  ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide
  oslash ugrave uacute ucirc uuml yacute thorn yuml`;

const OTHERS = `apos:27 amp:26 lt:3c gt:3e quot:22 euro:20ac ndash:2013 mdash:2014 hellip:2026
  lsquo:2018 rsquo:2019 sbquo:201a ldquo:201c rdquo:201d bdquo:201e
  lsaquo:2039 rsaquo:203a bull:2022 trade:2122 larr:2190 rarr:2192 OElig:152
  oelig:153 ensp:2002 emsp:2003 thinsp:2009 zwnj:200c zwj:200d lrm:200e
  rlm:200f minus:2212`;

const CODE_POINTS = new Map([
  ...LATIN_1.split(/\s+/).map((name, index) => [name, 0xa0 + index] as const),
  ...OTHERS.split(/\s+/).map((pair) => {
    const [name = '', hex = ''] = pair.split(':');
    return [name, parseInt(hex, 16)] as const;
  }),
]);

/** Decodes numeric entities and the common named ones. Any other stays as it is. */
export function decodeEntities(text: string): string {
  return text.replace(/&(#\d{1,7}|#x[\da-f]{1,6}|\w{2,8});/gi, (entity, name: string) => {
    const point = name.startsWith('#') ? Number(`0${name.slice(1)}`) : CODE_POINTS.get(name);
    return point && point <= 0x10ffff ? String.fromCodePoint(point) : entity;
  });
}
