import { Transform } from 'class-transformer';
import { Allow, IsOptional, IsString, Length, Matches } from 'class-validator';
import { NewOrderItemDto } from '../domains/ordering/index.js';

export class CheckoutDto extends NewOrderItemDto {
  /** The payment token. */
  @IsString()
  @Length(1, 200)
  card!: string;

  /** New each time the form is shown, so that a double click orders once. */
  @IsOptional()
  @IsString()
  idempotencyKey?: string;
}

export class LanguageDto {
  @IsString()
  locale!: string;

  /** A path of this site. */
  @Matches(/^\/(?![/\\])[!-~]{0,2000}$/)
  back!: string;
}

export class PasskeyDto {
  /** What the browser answered. passkeys.js sends it as JSON in a hidden field. */
  @Transform(({ value }) => parseJson(value))
  @Allow()
  answer!: unknown;
}

export class NewPasskeyDto extends PasskeyDto {
  @IsOptional()
  @IsString()
  name?: string;
}

function parseJson(text: unknown): unknown {
  try {
    return JSON.parse(String(text));
  } catch {
    return undefined;
  }
}
