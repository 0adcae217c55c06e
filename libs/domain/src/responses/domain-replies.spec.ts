import {
  ClassSerializerInterceptor,
  Controller,
  HttpCode,
  Param,
  Post,
  UseInterceptors,
} from '@nestjs/common';
import { ApiProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { RookeryError } from 'nestjs-rookery/core';
import {
  ApiDomainResponse,
  DomainKernel,
  DomainKernelModule,
  UseCase,
} from 'nestjs-rookery/domain';
import { createTestApp } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';

class Answer {
  @ApiProperty() status: string;
}

@UseCase()
class EndWith {
  execute(status, { result }) {
    if (['ok', 'created', 'no-content'].includes(status)) result.setStatus(status);
    else result.addError(new RookeryError('No.', { code: `test.${status}`, kind: status }));
    return { status };
  }
}

@Controller()
class AnswersController {
  constructor(private readonly domain: DomainKernel) {}

  @Post('plain/:status')
  plain(@Param('status') status) {
    return this.domain.run(EndWith, status);
  }

  @Post('serialized/:status')
  @ApiDomainResponse([Answer], { status: 'created', failures: { conflict: 'Taken.' } })
  @UseInterceptors(ClassSerializerInterceptor)
  serialized(@Param('status') status) {
    return this.domain.run(EndWith, status);
  }

  @Post('accepted')
  @HttpCode(202)
  accepted() {
    return this.domain.run(EndWith, 'ok');
  }
}

describe.each(platforms)('a DomainResponse from a controller on $name', ({ adapter }) => {
  let app;
  beforeAll(async () => {
    app = await createTestApp({
      imports: [DomainKernelModule.forRoot()],
      controllers: [AnswersController],
      providers: [EndWith],
      adapter: await adapter(),
    });
  });
  afterAll(() => app.close());

  describe.each(['plain', 'serialized'])('on the %s route', (route) => {
    it.each([
      ['ok', 200],
      ['created', 201],
    ])('answers %s with %i and the value', async (status, code) => {
      await app.post(`/${route}/${status}`).expectStatus(code).expectJson('', { status });
    });

    it('answers no-content with 204 and no body', async () => {
      expect((await app.post(`/${route}/no-content`).expectStatus(204)).text).toBe('');
    });

    it.each(
      Object.entries({
        invalid: 400,
        unauthorized: 401,
        forbidden: 403,
        'not-found': 404,
        conflict: 409,
        'rule-violation': 422,
        failure: 500,
      }),
    )('answers %s with the problem %i', async (status, code) => {
      await app.post(`/${route}/${status}`).expectProblem(code, `test.${status}`);
    });
  });

  it("keeps the route's own @HttpCode for ok", () => app.post('/accepted').expectStatus(202));

  it('shows the type and the failures in Swagger', () => {
    const { paths } = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
    expect(paths['/serialized/{status}'].post.responses).toMatchObject({
      201: {
        content: {
          'application/json': {
            schema: { type: 'array', items: { $ref: '#/components/schemas/Answer' } },
          },
        },
      },
      409: { description: 'Taken.', content: { 'application/problem+json': {} } },
    });
  });
});
