import { Injectable } from '@nestjs/common';

/** The real environment, which a test app replaces with one of its own. */
@Injectable()
export class ProcessVariables {
  readonly all: Readonly<Record<string, string | undefined>> = process.env;
}
