import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { AuthSettings } from '../auth.settings.js';
import { CookieJar } from '../cookies/cookie-jar.js';
import { headIsWritten } from '../cookies/outgoing-cookies.js';
import type { StoredSession } from '../drivers/stores.js';
import { isOpaqueToken } from '../opaque-token.js';
import { REMEMBERED } from './session-fields.js';

/** The cookie that holds a session's id. The id is too random to guess, so it is not signed. */
@Injectable()
export class SessionCookie {
  readonly name: string;

  constructor(
    settings: AuthSettings,
    private readonly jar: CookieJar,
  ) {
    this.name = settings.cookies.sessionName;
  }

  read(): string | undefined {
    const id = this.jar.get(this.name);
    return isOpaqueToken(id) ? id : undefined;
  }

  write(response: ServerResponse, id: string, { data, createdAt, endsAt }: StoredSession): void {
    this.jar.set(this.name, id, data[REMEMBERED] ? { maxAge: `${endsAt - createdAt}ms` } : {});
    // A shared cache would hand the id to the next visitor.
    if (!response.hasHeader('cache-control')) response.setHeader('Cache-Control', 'no-store');
  }

  clear(response: ServerResponse): void {
    if (this.jar.has(this.name) && !headIsWritten(response)) this.jar.delete(this.name);
  }
}
