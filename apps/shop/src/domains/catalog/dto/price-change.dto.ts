import { ApiProperty } from '@nestjs/swagger';

export class PriceChangeDto {
  @ApiProperty({ example: 4900, description: 'In cents.' }) formerPrice!: number;
  @ApiProperty({ example: 3900, description: 'In cents.' }) price!: number;
  @ApiProperty({ format: 'date-time' }) changedAt!: string;
}

export class PriceHistoryDto {
  @ApiProperty({ type: [PriceChangeDto] }) items!: PriceChangeDto[];
}
