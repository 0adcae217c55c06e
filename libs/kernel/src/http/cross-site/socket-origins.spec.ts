import { WebSocketGateway } from '@nestjs/websockets';
import { AuthModule, Protect } from 'nestjs-rookery/auth';
import { closeSockets, socketPlatforms } from '../../../../auth/test/sockets.js';
import { listening } from '../../../test/kernels.js';

const userProvider = { findById: async () => null, findByIdentifier: async () => null };

@Protect({ check: () => true })
@WebSocketGateway({ path: '/news' })
class NewsGateway {}

it.each([
  ['trusted origins', { csrf: { trustedOrigins: ['https://front.test'] } }],
  ['origins in another spelling', { csrf: { trustedOrigins: ['https://Front.test:443'] } }],
  ['CORS', { cors: { origin: ['https://front.test'], credentials: true } }],
])("checks a socket's origin against the kernel's %s", async (_name, http) => {
  const imports = [AuthModule.forRoot({ userProvider, csrf: false })];
  const env = { HOST: '127.0.0.1' };
  const { url } = await listening({ app: { imports, providers: [NewsGateway] }, http, env });
  const open = (origin) => socketPlatforms[0].connect(url, '/news', { origin, cookie: 'a=b' });
  try {
    await expect(open('https://front.test')).resolves.toBeDefined();
    await expect(open('https://other.test')).rejects.toMatchObject({
      code: 'auth.cross_site_request',
    });
  } finally {
    closeSockets();
  }
});
