import { Controller, Get, Param } from '@nestjs/common';
import { DomainKernel } from 'nestjs-rookery/domain';
import { Greet } from '../use-cases/greet.js';

@Controller('greetings')
export class GreetingsController {
  constructor(private readonly domain: DomainKernel) {}

  @Get(':name')
  greet(@Param('name') name: string) {
    return this.domain.run(Greet, name);
  }
}
