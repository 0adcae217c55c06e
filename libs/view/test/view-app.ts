import { createTestApp } from 'nestjs-rookery/testing';
import { ViewModule, Views } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../test/support/folders.js';

const apps = [];

afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

/** An app with ViewModule over these files, closed when the test ends. */
export async function bootViews(files, { view = {}, imports = () => [], ...more } = {}) {
  const folder = temporaryFolder(files);
  const app = await createTestApp({
    imports: [ViewModule.forRoot({ directories: [folder], ...view }), ...imports(folder)],
    ...more,
  });
  apps.push(app);
  return { app, folder, views: app.resolve(Views) };
}
