import { Injectable } from '@nestjs/common';
import { Policy, type User } from 'nestjs-rookery/auth';

/** What the policy needs to know of a record. */
export interface {{pascal}}Record {
  readonly ownerId: string;
}

/** Each method is an action. A guest may do none. */
@Injectable()
export class {{pascal}}Policy extends Policy<{{pascal}}Record> {
  view(user: User, record: {{pascal}}Record): boolean {
    return record.ownerId === user.id || user.roles.includes('admin');
  }

  update(user: User, record: {{pascal}}Record): boolean {
    return record.ownerId === user.id;
  }
}
