import { randomUUID } from 'node:crypto';

export const MAIL_ID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

/** UUIDs of version 7 with a counter, so mails of one millisecond still sort in their order. */
export class MailIds {
  #lastMs = 0;
  #counter = 0;

  next(nowMs: number): string {
    this.#counter = nowMs === this.#lastMs ? (this.#counter + 1) % 0x1000 : 0;
    this.#lastMs = nowMs;
    const time = Math.trunc(nowMs).toString(16).padStart(12, '0');
    const counter = this.#counter.toString(16).padStart(3, '0');
    return `${time.slice(0, 8)}-${time.slice(8)}-7${counter}-${randomUUID().slice(19)}`;
  }
}
