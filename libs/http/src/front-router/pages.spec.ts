import { Controller, Get } from '@nestjs/common';
import { FastRoute } from 'nestjs-rookery/http';
import { Layout, Page, ViewModule } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { boot, fastRequests } from '../../test/site.js';

@Controller()
@Layout({ header: 'top' })
class Pages {
  @Get('slow')
  slow() {
    return new Page('text');
  }

  @Get('fast')
  @FastRoute()
  fast() {
    return new Page('text');
  }
}

it("puts a fast route's page in the controller's layout", async () => {
  const directories = [temporaryFolder({ 'top.eta': 'Top;', 'text.eta': 'Text;' })];
  const app = await boot({ controllers: [Pages], imports: [ViewModule.forRoot({ directories })] });
  const [slow, fast] = [await app.get('/slow'), await app.get('/fast')];
  expect(slow.text).toContain('Top;Text;');
  expect([fast.text, fastRequests]).toEqual([slow.text, ['/fast']]);
});
