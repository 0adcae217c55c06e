import { Controller, Get, HttpCode, Post } from '@nestjs/common';
import { ApiAcceptedResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ApiProblems } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';

@Controller()
@ApiProblems({ 503: 'Closed.' })
class DocumentedController {
  @Get('read')
  @ApiProblems({ 404: 'Gone.' })
  read() {}

  @ApiProblems({ 409: 'Taken.' })
  @Post('write')
  @HttpCode(204)
  write() {}

  @Post('later')
  @ApiAcceptedResponse()
  @ApiProblems({ 409: 'Taken.' })
  later() {}
}

it("@ApiProblems adds problems to Swagger beside the route's own success", async () => {
  const app = await createTestApp({ controllers: [DocumentedController] });
  const { paths } = SwaggerModule.createDocument(app.nest, new DocumentBuilder().build());
  await app.close();
  const operations = [paths['/read'].get, paths['/write'].post, paths['/later'].post];
  expect(operations.map(({ responses }) => Object.keys(responses).join())).toEqual([
    '200,404,503',
    '204,409,503',
    '202,409,503',
  ]);
  expect(operations[0].responses[404].content).toHaveProperty(['application/problem+json']);
});
