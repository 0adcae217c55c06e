import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsInt, IsString, Matches, Max, MaxLength, Min } from 'class-validator';
import { SAMPLE_PRODUCT_ID } from '../entities/product.js';

export class NewProductDto {
  @ApiProperty({ example: 'Bird bath' })
  @IsString()
  @MaxLength(200)
  @Matches(/^(?!\s*$)\P{Cc}+$/u, { message: 'catalog.name_invalid' })
  name!: string;

  @ApiProperty({ example: 4900, description: 'In cents.' })
  @IsInt()
  @Min(0)
  @Max(100_000_000)
  price!: number;

  @ApiProperty({ example: 25 })
  @IsInt()
  @Min(0)
  @Max(100_000_000)
  stock!: number;
}

export class ProductChangesDto extends PartialType(NewProductDto, { skipNullProperties: false }) {}

export class ProductDto extends NewProductDto {
  @ApiProperty({ example: SAMPLE_PRODUCT_ID }) id!: string;
  @ApiPropertyOptional({ description: "The picture's address, if there is one." }) picture?: string;
}

export class CatalogDto {
  @ApiProperty({ type: [ProductDto] }) items!: ProductDto[];
}

export function toProductDto(
  row: NewProductDto & { id: string; picture: string | null },
): ProductDto {
  const { id, name, price, stock, picture } = row;
  return { id, name, price, stock, ...(picture && { picture: `/api/products/${id}/picture` }) };
}
