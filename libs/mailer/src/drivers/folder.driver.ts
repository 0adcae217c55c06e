import { randomUUID } from 'node:crypto';
import {
  access,
  constants,
  mkdir,
  readdir,
  readFile,
  rename,
  rm,
  writeFile,
} from 'node:fs/promises';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { errorCode, errorMessage } from '#core';
import { latestFirst, toStoredMail, type Mailbox, type StoredMail } from '../mailbox/mailbox.js';
import { mailFromJson, mailToJson, type MailJson } from '../message/mail.js';
import { MAIL_ID } from '../pipeline/mail-ids.js';
import type { MailDriver, MailEnvelope } from './transport.js';

const VERSION = 1;
const FILES_AT_ONCE = 32;

/** Writes `<id>.eml` for a mail program, and beside it `<id>.json`, so no MIME parser is needed. */
export class FolderDriver implements MailDriver, Mailbox {
  readonly label: string;
  readonly isAvailable = true;
  readonly mailbox: Mailbox = this;
  readonly #logger = new Logger('Mailbox');

  constructor(private readonly directory: string) {
    this.label = `.eml files in ${directory}`;
  }

  // The .eml comes last, since it is what makes a mail appear.
  readonly send = async ({ mail, raw }: MailEnvelope): Promise<void> => {
    await this.check();
    const summary = { version: VERSION, mail: mailToJson(mail) };
    await this.#write(`${mail.id}.json`, JSON.stringify(summary));
    await this.#write(`${mail.id}.eml`, raw);
  };

  async check(): Promise<void> {
    await mkdir(this.directory, { recursive: true });
    await access(this.directory, constants.W_OK);
  }

  async list(): Promise<StoredMail[]> {
    const names = (await readdir(this.directory).catch(ignoreAbsence)) ?? [];
    const ids = names.flatMap((name) => (name.endsWith('.eml') ? name.slice(0, -4) : []));
    const mails: (StoredMail | undefined)[] = [];
    for (let start = 0; start < ids.length; start += FILES_AT_ONCE) {
      const reads = ids.slice(start, start + FILES_AT_ONCE).map((id) => this.get(id));
      mails.push(...(await Promise.all(reads)));
    }
    return mails.filter((mail) => mail !== undefined).sort(latestFirst);
  }

  async get(id: string): Promise<StoredMail | undefined> {
    if (!MAIL_ID.test(id)) return undefined;
    const file = join(this.directory, `${id}.json`);
    const text = await readFile(file, 'utf8').catch(ignoreAbsence);
    if (text === undefined) return undefined;
    try {
      const { version, mail } = JSON.parse(text) as { version: number; mail: MailJson };
      if (version !== VERSION) throw new Error(`It has version ${version}, not ${VERSION}.`);
      return toStoredMail(mailFromJson(mail));
    } catch (error) {
      this.#logger.warn(`${file} is left out of the mailbox: ${errorMessage(error)}`);
      return undefined;
    }
  }

  // Renamed into place, so a reader never sees half a file and a second delivery replaces the first.
  async #write(name: string, content: string | Buffer): Promise<void> {
    const draft = join(this.directory, `.${randomUUID()}.tmp`);
    try {
      await writeFile(draft, content, { mode: 0o600 });
      await rename(draft, join(this.directory, name));
    } catch (error) {
      await rm(draft, { force: true });
      throw error;
    }
  }
}

function ignoreAbsence(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
  return undefined;
}
