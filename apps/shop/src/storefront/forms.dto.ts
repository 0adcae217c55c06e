import { IsString, Length, Matches } from 'class-validator';
import { NewOrderItemDto } from '../domains/ordering/index.js';

export class CheckoutDto extends NewOrderItemDto {
  /** The payment token. */
  @IsString()
  @Length(1, 200)
  card!: string;
}

export class LanguageDto {
  @IsString()
  locale!: string;

  /** A path of this site. */
  @Matches(/^\/(?![/\\])[!-~]{0,2000}$/)
  back!: string;
}
