// The library suites that a lane runs only with --all, as patterns below libs/. They would take it
// past its six minutes in CI. The main test run has them all.
export const LEFT_OUT = [
  // Their subject is our own logic, or a dependency that is the same in every lane. Each library
  // keeps the suites that boot its module and serve requests.
  '\\w+/src/(.*/)?properties\\.spec',
  '(auth|cli|config|integration|mailer|translate|validation|view)/src/limits\\.spec',
  'auth/src/(password|sign-in|tokens)/',
  'cache/src/drivers/file\\.store',
  'cli/src/(bin|build|dev|features|generate|prisma|skills|commands/translate|validate/(advisors|rules/(?!layers)))',
  'config/src/(dotenv|load-config|schema|server-environment|values)',
  'core/src/(time|values)/',
  'domain/src/(enums|model|events/event-codec)',
  'file/src/(file-storage|upload/upload-(content|validator))',
  'integration/src/(?!integration\\.module)',
  'mailer/src/(drivers|message|pipeline|routing)',
  'translate/src/(catalogue|locales|tooling|translator)',
  'validation/src/(objects|rules)/',
  'view/src/views\\.spec',
  // These spend their time starting PGlite or waiting for deadlines, and send plain SQL. The suites
  // of connection/, repository/, the outbox and the server drivers cover Prisma and pg.
  'cli/src/commands/(database|operations|queue)',
  'sql/src/(migrations|export|pool|drivers/embedded|outbox/(outbox-relay|quarantine))',
  '(database/src/connection/limits|sql/src/transaction/deadlines)',
  // Their subject is our own logic over plain SQL.
  '(sql/src/locks|queue/src/recurring|domain/src/events/event-order)',
  'sql/src/outbox/processes',
  'auth/src/(second-factor/|drivers/(servers|token-and-identity-stores))',
  '(mailer/src/queue|testing/src/queue|queue/src/(job-options|limits))',
  // These wait for outages and deadlines. The suites beside them use the same calls of their peers.
  'queue/src/(outages|drivers/rabbitmq/(crash-guard|refused-retry-queue))',
  '(cache/src/limits|file/src/drivers/s3-limits)',
  // It runs the shop's built client, which a lane does not generate.
  'sql/src/drivers/utc-dates',
];
