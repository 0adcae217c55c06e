import { Password } from 'nestjs-rookery/auth';

export const PASSWORD = 'correct horse battery';
export const CHEAP = { memory: '1MB', iterations: 1 };

const hash = await new Password(CHEAP).hash(PASSWORD);

/** A UserProvider with an admin, Ada, and a customer, Bob. It counts its look-ups by id. */
export class Accounts {
  lookups = 0;
  rows = new Map([
    ['ada', { id: 'ada', identifier: 'ada@example.com', roles: ['admin'], passwordHash: hash }],
    ['bob', { id: 'bob', identifier: 'bob@example.com', roles: ['buyer'], passwordHash: hash }],
  ]);

  async findById(id) {
    this.lookups++;
    return this.rows.get(id) ?? null;
  }

  async findByIdentifier(identifier) {
    const wanted = identifier.toLowerCase().replace(/\+.*@/, '@');
    return [...this.rows.values()].find((user) => user.identifier === wanted);
  }

  async updatePasswordHash(id, passwordHash) {
    this.change(id, { passwordHash });
  }

  change(id, fields) {
    this.rows.set(id, { ...this.rows.get(id), ...fields });
  }
}
