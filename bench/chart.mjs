// npm run --silent bench -- --json | node bench/chart.mjs > docs/performance.svg
import { json } from 'node:stream/consumers';

const bars = (await json(process.stdin))
  .filter(({ suite }) => suite !== 'cli')
  .flatMap(({ title, rows }) =>
    rows
      .filter((row) => row.ratio && row.target)
      .map((row) => barOf(title.replace(/, 10 at once| of three statements/g, ''), row)),
  );

function barOf(title, row) {
  if (title.includes('JWT')) return { ...row, title, name: row.name.replace(', ', ' with ') };
  if (typeof row.target === 'number') return { ...row, title: title.split(': ').at(-1) };
  // A row of ours, whose target names the peer.
  const [target, name] = row.target.split('× ');
  const variant = row.name.replace('Rookery', '');
  return { ...row, title: title + variant, name, target: Number(target) };
}

// A logarithmic scale, on which twice as fast and half as fast are equally far from the line at 1.
const x = (ratio) => Math.round(560 + 42 * Math.log2(ratio));
const text = (left, top, words, anchor = 'start') =>
  `<text x="${left}" y="${top}" text-anchor="${anchor}">${words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;

const rows = bars.map(({ title, name, ratio, target, met }, index) => {
  const top = 44 + index * 24;
  const [from, to] = [x(1), x(ratio)].sort((a, b) => a - b);
  return [
    text(
      490,
      top + 12,
      `${title[0].toUpperCase()}${title.slice(1)}, against ${name.split(/,| and /)[0]}`,
      'end',
    ),
    `<rect x="${from}" y="${top}" width="${Math.max(to - from, 1)}" height="16" fill="${met ? '#6f9fd0' : '#e0935a'}"/>`,
    `<rect x="${x(target) - 1}" y="${top - 2}" width="2" height="20"/>`,
    text(Math.max(to, x(target)) + 6, top + 12, `${ratio.toFixed(2)}×${met ? '' : ', missed'}`),
  ].join('');
});
const height = 52 + bars.length * 24;
console.log(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 850 ${height}" font-family="sans-serif" font-size="12" fill="#222">
<rect width="850" height="${height}" fill="#fff"/>
${text(425, 22, "Rookery's speed as a multiple of its peer's (log scale); the black mark is the target", 'middle')}
<rect x="${x(1)}" y="38" width="1" height="${height - 46}" fill="#999"/>
${rows.join('\n')}
</svg>`);
