/** What a rule answers. Only `true` allows. */
export type PolicyAnswer = boolean | Promise<boolean>;

/** The public members of `Policy` itself. */
type BaseMember = 'find' | 'can' | 'authorize' | 'filter' | 'for';

type RuleMethod = (user: never, record: never) => PolicyAnswer;

/** The names of a policy's rules. */
export type PolicyAction<P> = {
  [Name in Exclude<keyof P, BaseMember>]: P[Name] extends RuleMethod ? Name : never;
}[Exclude<keyof P, BaseMember>] &
  string;

/** The actions whose rules take no record, such as `create`. */
export type GeneralAction<P> = {
  [Name in PolicyAction<P>]: P[Name] extends (user: never) => PolicyAnswer ? Name : never;
}[PolicyAction<P>];

/** What the rule takes, which may be more than the policy's `Subject`. */
export type RecordOf<Method, Subject> = Method extends (user: never, record: infer Own) => unknown
  ? Own & Subject
  : never;

/** The questions that a policy answers, for one user. */
export interface PolicyChecks<P, Subject> {
  /** Whether the user may do it. A record that is null or undefined gives false. */
  can(action: GeneralAction<P>): Promise<boolean>;
  can<Action extends PolicyAction<P>>(
    action: Action,
    record: RecordOf<P[Action], Subject> | null | undefined,
  ): Promise<boolean>;

  /** Gives the record back if the user may do it. Otherwise it throws a 401, a 403 or a 404. */
  authorize(action: GeneralAction<P>): Promise<void>;
  authorize<Action extends PolicyAction<P>, Given extends RecordOf<P[Action], Subject>>(
    action: Action,
    record: Given | null | undefined,
  ): Promise<Given>;

  /** The records to which the user may do it, in their order. */
  filter<Action extends PolicyAction<P>, Given extends RecordOf<P[Action], Subject>>(
    action: Action,
    records: Iterable<Given>,
  ): Promise<Given[]>;
}
