import {
  Injectable,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { SecondFactorRequiredError } from 'nestjs-rookery/auth';
import { Problems, RequestContext } from 'nestjs-rookery/core';
import { HttpResponse } from 'nestjs-rookery/http';
import { catchError, of, type Observable } from 'rxjs';

/** The field beside which a use case's refusal is shown. Any other is about the whole form. */
const FIELD_OF_CODE: Readonly<Record<string, string>> = {
  'accounts.email_taken': 'email',
  'auth.invalid_code': 'code',
  'catalog.out_of_stock': 'quantity',
  'ordering.payment_declined': 'card',
};

/** Keeps pages out of caches, and sends a refused form back with its errors and what was typed. */
@Injectable()
export class PagesInterceptor implements NestInterceptor {
  constructor(
    private readonly context: RequestContext,
    private readonly problems: Problems,
  ) {}

  intercept(execution: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { request, response } = this.context.http ?? {};
    response?.setHeader('Cache-Control', 'no-store');
    return next.handle().pipe(
      catchError((error: unknown) => {
        if (error instanceof SecondFactorRequiredError)
          return of(HttpResponse.redirectTo('second-factor'));
        if (request?.method !== 'POST') throw error;
        const { status, code, detail, errors } = this.problems.from(error);
        const isRefusal = status < 500 || code === 'ordering.payments_unavailable';
        if (!isRefusal || status === 404) throw error;
        const shown = errors?.length ? errors : { [FIELD_OF_CODE[code] ?? '']: detail };
        const { body } = execution.switchToHttp().getRequest<{ body?: object }>();
        // A code that was not used up, or a passkey's answer, must not wait in the session store.
        const input = { ...body, code: undefined, answer: undefined };
        return of(HttpResponse.redirectBack().withErrors(shown).withInput(input));
      }),
    );
  }
}
