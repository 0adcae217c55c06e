import { AllowGuests, Authorize, Policy, type User } from 'nestjs-rookery/auth';

interface Member extends User {
  team: string;
}
interface Note {
  team: string;
}
declare const note: Note & { text: string };
declare const member: Member;
declare const stranger: User;

class NotePolicy extends Policy<Note, Member> {
  readonly limit = 3;

  override find(id: string): Promise<Note | null> {
    return Promise.resolve({ team: id });
  }

  @AllowGuests()
  view(user: Member | undefined, { team }: Note): boolean {
    return user?.team === team;
  }

  // @ts-expect-error: a rule for guests must take undefined.
  @AllowGuests()
  edit(user: Member, given: Note): Promise<boolean> {
    return Promise.resolve(this.isOwn(user, given));
  }

  publish(_user: Member, { text }: Note & { text: string }): boolean {
    return text !== '';
  }

  create(user: Member): boolean {
    return user.team !== '';
  }

  describe(): string {
    return '';
  }

  protected override hides(user: Member, given: Note): boolean {
    return !this.view(user, given);
  }

  private isOwn(user: Member, { team }: Note): boolean {
    return user.team === team;
  }
}

class PlainPolicy extends Policy<Note> {
  view(user: User, { team }: Note): boolean {
    return user.id === team;
  }
}

export async function ask(policy: NotePolicy, maybe: typeof note | null): Promise<string[]> {
  await policy.can('create');
  await policy.authorize('create', note);
  await policy.for(member).can('publish', note);
  // @ts-expect-error: no such action.
  await policy.can('fly', note);
  // @ts-expect-error: a private method is no action.
  await policy.can('isOwn', note);
  // @ts-expect-error: nor is one that answers no question.
  await policy.can('describe');
  // @ts-expect-error: the rule needs a record.
  await policy.authorize('edit');
  // @ts-expect-error: another kind of record.
  await policy.authorize('edit', { price: 1 });
  // @ts-expect-error: this rule needs more of the record.
  await policy.can('publish', { team: 'a' });
  // @ts-expect-error: the record was not awaited.
  await policy.authorize('edit', policy.find('1'));
  // @ts-expect-error: another kind of user.
  policy.for(stranger);
  // @ts-expect-error: another kind of record, for a named user.
  await policy.for(member).authorize('edit', { price: 1 });
  const listed = await policy.filter('view', [note]);
  return [(await policy.authorize('edit', maybe)).text, ...listed.map(({ text }) => text)];
}

Authorize(NotePolicy, 'create');
Authorize(NotePolicy, 'edit', 'id');
// @ts-expect-error: no such action.
Authorize(NotePolicy, 'fly', 'id');
// @ts-expect-error: the rule needs a record.
Authorize(NotePolicy, 'edit');
// @ts-expect-error: find() does not load what this rule needs.
Authorize(NotePolicy, 'publish', 'id');
// @ts-expect-error: the policy has no find().
Authorize(PlainPolicy, 'view', 'id');
