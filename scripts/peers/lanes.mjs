// The versions that each lane installs in place of those in the lock file.
import { PEER_RANGES } from '../../dist/libs/core/src/packages/peer-versions.js';

/** Packages that Nest releases together. */
const NEST = [
  'common',
  'core',
  'microservices',
  'platform-express',
  'platform-fastify',
  'platform-socket.io',
  'platform-ws',
  'swagger',
  'terminus',
  'testing',
  'websockets',
].map((name) => `@nestjs/${name}`);

/** Those with numbers of their own, in the lines that go with Nest 11. */
const WITH_NEST_11 = {
  '@nestjs/apollo': '13',
  '@nestjs/cache-manager': '3',
  '@nestjs/graphql': '13',
  '@nestjs/jwt': '11',
  '@nestjs/passport': '11',
  '@nestjs/typeorm': '11',
};

const nest = (version) => Object.fromEntries(NEST.map((name) => [name, version]));

function peers(choose) {
  const chosen = Object.fromEntries(
    Object.entries(PEER_RANGES).map(([name, range]) => [name, choose(...range)]),
  );
  const prisma = chosen['@prisma/client'];
  return { ...chosen, prisma, '@prisma/driver-adapter-utils': prisma };
}

export const LANES = {
  lowest: {
    ...peers((from) => from),
    ...nest('11.0.0'),
    ...WITH_NEST_11,
    // Its first release for Nest 11.
    '@nestjs/platform-ws': '11.0.5',
    'reflect-metadata': '0.1.12',
    rxjs: '7.2.0',
  },
  'nest-11': { ...nest('11'), ...WITH_NEST_11 },
  newest: {
    ...peers((from, below) => (below ? `>=${from} <${below}` : `>=${from}`)),
    ...nest('12'),
    'reflect-metadata': '0.2',
    rxjs: '7',
  },
};
