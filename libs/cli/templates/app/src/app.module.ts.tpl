import { Module } from '@nestjs/common';
import { DomainKernelModule } from 'nestjs-rookery/domain';
import { ValidationModule } from 'nestjs-rookery/validation';
import { greetingsModule } from './domains/greetings/index.js';

@Module({
  imports: [DomainKernelModule.forRoot(), ValidationModule.forRoot(), greetingsModule],
})
export class AppModule {}
