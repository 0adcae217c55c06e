import { All, Controller, Get, Post } from '@nestjs/common';
import { ApiSecurity, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import {
  anyOf,
  AuthDocumentation,
  Protect,
  Public,
  RoleGuard,
  SessionGuard,
  TokenGuard,
} from 'nestjs-rookery/auth';
import { platforms } from '../../../../test/support/platforms.js';
import { startSite } from '../../test/site.js';

class PartnerGuard {
  static scheme = 'partner';
  check = () => true;
}

class Listing {
  @Get('list')
  list() {}
}

@Controller('orders')
@Protect(anyOf(SessionGuard, TokenGuard))
class Orders extends Listing {
  @Get(':id/items/:item')
  item() {}

  @Post()
  @Protect(RoleGuard, { roles: ['buyer'] })
  place() {}

  @Get('export')
  @Protect(TokenGuard)
  export() {}

  @Get('terms')
  @Public()
  terms() {}
}

@Controller('misc')
class Misc extends Listing {
  @Get('role')
  @Protect(RoleGuard, { roles: ['admin'] })
  role() {}

  @All('partner')
  @Protect(PartnerGuard)
  partner() {}

  @Get('own')
  @ApiSecurity('own')
  @Public()
  own() {}
}

/** For each operation, its security as `a+b|c` and its statuses. */
async function documented(options, { addTo = true, ...swagger } = {}) {
  let document;
  const configure = (app) => {
    app.setGlobalPrefix('api');
    document = SwaggerModule.createDocument(app, new DocumentBuilder().build(), swagger);
    if (addTo) document = app.get(AuthDocumentation).addTo(document);
  };
  await startSite({ ...options, controllers: [Orders, Misc], configure });
  const summary = {};
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [method, { security = [], responses }] of Object.entries(operations)) {
      const schemes = security.map((needed) => Object.keys(needed).join('+')).join('|');
      summary[`${method} ${path}`] = `${schemes} ${Object.keys(responses).join()}`.trim();
    }
  }
  return { summary, schemes: document.components.securitySchemes };
}

describe.each(platforms)('the OpenAPI document on $name', ({ adapter }) => {
  it('shows global guards on all but the public and excluded routes', async () => {
    const auth = { global: [SessionGuard], exclude: ['/api/login'] };
    expect((await documented({ adapter, auth })).summary).toMatchObject({
      'post /api/login': '200',
      'post /api/logout': 'cookie 204,401',
      'get /api/run/{index}': 'cookie 200,401',
      'get /api/misc/list': 'cookie 200,401',
      'get /api/orders/{id}/items/{item}': 'cookie 200,401',
      'get /api/orders/export': 'cookie+bearer 200,401',
      'get /api/orders/terms': '200',
    });
    const { summary } = await documented({ adapter, auth }, { ignoreGlobalPrefix: true });
    expect(summary).toMatchObject({ 'post /login': '200', 'post /logout': 'cookie 204,401' });
  });

  it('shows the schemes on exactly the protected routes', async () => {
    const { summary, schemes } = await documented({ adapter });
    expect(summary).toMatchObject({
      'post /api/logout': '204',
      'get /api/me': 'cookie 200,401',
      'get /api/orders/list': 'cookie|bearer 200,401',
      'get /api/orders/{id}/items/{item}': 'cookie|bearer 200,401',
      'post /api/orders': 'cookie|bearer 201,401,403',
      'get /api/orders/export': 'bearer 200,401',
      'get /api/orders/terms': '200',
      'get /api/misc/list': '200',
      'get /api/misc/role': 'cookie 200,401,403',
      'put /api/misc/partner': 'partner 200,401',
      'get /api/misc/own': 'own 200',
    });
    expect(schemes).toEqual({
      cookie: { type: 'apiKey', in: 'cookie', name: 'session' },
      bearer: { type: 'http', scheme: 'bearer' },
    });
  });

  it("names a route's own schemes without addTo, for an app that declares them itself", async () => {
    expect((await documented({ adapter }, { addTo: false })).summary).toMatchObject({
      'post /api/orders': 'cookie|bearer 201',
      'get /api/orders/terms': '200',
    });
  });
});
