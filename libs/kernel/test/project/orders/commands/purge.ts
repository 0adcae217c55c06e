import { SetMetadata } from '@nestjs/common';

@SetMetadata(Symbol.for('rookery.command'), { name: 'purge' })
export class Purge {}
