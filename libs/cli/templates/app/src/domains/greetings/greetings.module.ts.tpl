import { DomainKernelModule } from 'nestjs-rookery/domain';
import { GreetingsController } from './controllers/greetings.controller.js';
import { Greet } from './use-cases/greet.js';

export const greetingsModule = DomainKernelModule.forDomain({
  name: 'greetings',
  controllers: [GreetingsController],
  providers: [Greet],
});
