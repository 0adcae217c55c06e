import { formatSize, markup, type Markup } from '#core';
import { STYLE } from './mailbox-style.js';
import type { StoredMail } from './mailbox.js';

/** No scripts, no forms and no origin: a mail's HTML can only open its links. */
export const SANDBOX = 'allow-popups allow-popups-to-escape-sandbox';

const MAILS_PER_PAGE = 100;
const CURRENT = markup` aria-current="page"`;
const LINK = /(https?:\/\/[^\s<>"]*[^\s<>".,;:!?)])/;

const TAB_TITLES = { html: 'HTML', text: 'Text', headers: 'Headers' };

const TABS = {
  html: ({ id }: StoredMail) =>
    markup`<iframe title="The mail" sandbox="${SANDBOX}" src="?id=${id}&amp;part=html"></iframe>`,
  text: ({ text }: StoredMail) => markup`<pre dir="auto">${text.split(LINK).map(linkIfOdd)}</pre>`,
  headers: ({ headers, bcc }: StoredMail) => {
    const rows = Object.entries({ ...headers, ...(bcc.length > 0 && { bcc: bcc.join(', ') }) });
    return markup`<dl>${rows.map(([name, value]) => markup`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`;
  },
};

/** The list, at the page that has the open mail, beside that mail. */
export function mailboxPage(
  mails: readonly StoredMail[],
  open: StoredMail | undefined,
  tab: string | null,
  isAvailable: boolean,
): string {
  const position = Math.max(
    mails.findIndex(({ id }) => id === open?.id),
    0,
  );
  const start = position - (position % MAILS_PER_PAGE);
  const [newer, older] = [mails[start - 1], mails[start + MAILS_PER_PAGE]];
  const nothing = isAvailable
    ? 'No mail yet.'
    : 'Mail goes to a server, so none is kept here. Unset MAIL_HOST and MAIL_URL to keep it.';
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Mailbox</title>
<style>${STYLE}</style>
<aside>
<h1>Mailbox <small>${mails.length}</small></h1>
${newer && markup`<a href="?id=${newer.id}">Newer</a>`}
${mails.slice(start, start + MAILS_PER_PAGE).map((mail) => listEntry(mail, mail.id === open?.id))}
${older && markup`<a href="?id=${older.id}">Older</a>`}
</aside>
<main>${open ? reader(open, tab) : markup`<p>${nothing}</p>`}</main>
</html>`.text;
}

/** A mail's HTML with its embedded images in place. */
export function framedHtml({ html = '', attachments }: StoredMail): string {
  const shown = html.replace(/cid:([^\s"'<>)]+)/g, (reference, cid: string) => {
    const image = attachments.find((file) => file.cid === cid);
    const type = image?.contentType.split(';', 1)[0] ?? '';
    return image ? `data:${type};base64,${image.content.toString('base64')}` : reference;
  });
  return `${shown}<base target="_blank">`;
}

function listEntry({ id, subject, to, date }: StoredMail, isOpen: boolean): Markup {
  return markup`<a href="?id=${id}"${isOpen && CURRENT}>
<strong dir="auto">${subject || '(no subject)'}</strong><span>${to.join(', ')}</span>
<small>${date.toUTCString()}</small></a>`;
}

function reader(mail: StoredMail, wanted: string | null): Markup {
  const { id, subject, headers, attachments } = mail;
  const tabs = [...(mail.html ? (['html'] as const) : []), 'text', 'headers'] as const;
  const current = tabs.find((name) => name === wanted) ?? tabs[0];
  const tabLinks = tabs.map((name) => {
    const mark = name === current && CURRENT;
    return markup`<a href="?id=${id}&amp;tab=${name}"${mark}>${TAB_TITLES[name]}</a>`;
  });
  const files = attachments.map(({ filename, content }, index) => {
    const link = markup`<a href="?id=${id}&amp;part=${index}">${filename}</a>`;
    return markup`<p>${link} <small>${formatSize(content.length)}</small></p>`;
  });
  return markup`<h2><bdi>${subject}</bdi></h2>
<p><bdi>${headers.from}</bdi> <small>to</small> <bdi>${headers.to}</bdi></p>
${files}<nav>${tabLinks}</nav>${TABS[current](mail)}`;
}

function linkIfOdd(part: string, index: number): Markup | string {
  return index % 2 === 1 ? markup`<a href="${part}" rel="noreferrer">${part}</a>` : part;
}
