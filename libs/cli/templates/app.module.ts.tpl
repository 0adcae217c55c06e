import { Module } from '@nestjs/common';
{{imports}}

@Module({
  imports: [{{list}}],
})
export class AppModule {}
