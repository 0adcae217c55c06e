import { Controller, Get } from '@nestjs/common';

@Controller('stray')
export class StrayController {
  @Get()
  show() {
    return 'found';
  }
}
