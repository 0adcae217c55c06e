import { ApiProperty } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import {
  ArrayMaxSize,
  ArrayNotEmpty,
  IsArray,
  IsInt,
  IsString,
  IsUUID,
  Length,
  Max,
  Min,
  ValidateNested,
} from 'class-validator';
import { SAMPLE_PRODUCT_ID } from '../../catalog/index.js';

export class NewOrderItemDto {
  @ApiProperty({ example: SAMPLE_PRODUCT_ID })
  @IsUUID()
  productId!: string;

  @ApiProperty({ example: 2 })
  @IsInt()
  @Min(1)
  @Max(100_000)
  quantity!: number;
}

export class NewOrderDto {
  @ApiProperty({ type: [NewOrderItemDto] })
  @IsArray()
  @ArrayNotEmpty()
  @ArrayMaxSize(100)
  @ValidateNested({ each: true })
  @Type(() => NewOrderItemDto)
  items!: NewOrderItemDto[];

  @ApiProperty({ example: 'tok_ok', description: 'In the sandbox, `tok_ok` or `tok_declined`.' })
  @IsString()
  @Length(1, 200)
  paymentToken!: string;
}
