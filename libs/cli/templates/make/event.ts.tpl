import { DomainEvent } from 'nestjs-rookery/domain';

/** It is stored under this name, so keep the name when you rename the class. */
@DomainEvent('{{domain}}.{{kebab}}')
export class {{pascal}}Event {
  constructor(readonly id: string) {}
}
