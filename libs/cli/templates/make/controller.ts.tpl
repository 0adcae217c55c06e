import { Controller, Get, Param } from '@nestjs/common';

/** Inject DomainKernel, and let each route return `this.domain.run(SomeUseCase, payload)`. */
@Controller('{{kebab}}')
export class {{pascal}}Controller {
  @Get(':id')
  show(@Param('id') id: string): { id: string } {
    return { id };
  }
}
