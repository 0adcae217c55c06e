import { DomainKernelModule } from 'nestjs-rookery/domain';

export const {{camel}}Module = DomainKernelModule.forDomain({
  name: '{{kebab}}',
  controllers: [],
  providers: [],
});
