import { getFips } from 'node:crypto';
import { Secret, type Environment } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';

const MB = 1024 ** 2;

export const S3_PARAMETERS = [
  'region',
  'endpoint',
  'forcePathStyle',
  'timeout',
  'partSize',
  'conditionalWrites',
  'contentMd5',
];

interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export interface S3Settings {
  readonly bucket: string;
  /** Empty, or ending in `/`. */
  readonly prefix: string;
  readonly region: string | undefined;
  readonly endpoint: string | undefined;
  readonly forcePathStyle: boolean;
  /** Undefined leaves the search to the SDK. */
  readonly credentials: Secret<S3Credentials> | undefined;
  readonly timeoutMs: number;
  readonly partSize: number;
  readonly conditionalWrites: boolean;
  /** A bucket with Object Lock refuses a body without a checksum. */
  readonly contentMd5: boolean;
}

/** Reads `s3://key:secret@bucket/prefix?region=…`. `refuse` reports a fault of the URL itself. */
export function readS3Settings(
  url: URL,
  query: OptionReader<Record<string, string>>,
  environment: Environment,
  refuse: (problem: string) => never,
): S3Settings {
  const decode = (text: string): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      return refuse('has a % that starts no escape. Write it as %25.');
    }
  };
  if (!url.hostname || url.port || url.pathname.includes('@') || !url.username !== !url.password) {
    refuse(
      'must look like s3://bucket/prefix or s3://key:secret@bucket/prefix, with the secret ' +
        'percent-encoded. Name a server of your own with ?endpoint=https://host:port.',
    );
  }
  const endpoint = query.url('endpoint', ['http:', 'https:']);
  const partSize = query.size('partSize') ?? 8 * MB;
  if (partSize < 5 * MB || partSize > 1024 * MB) query.fail('partSize', 'must be 5MB to 1GB.');

  const credentials = url.username
    ? { accessKeyId: decode(url.username), secretAccessKey: decode(url.password) }
    : credentialsFrom(environment);
  const folders = decode(url.pathname).split('/').filter(Boolean);
  return {
    bucket: url.hostname,
    prefix: folders.map((folder) => `${folder}/`).join(''),
    region:
      query.string('region') ?? environment.variable('AWS_REGION') ?? (endpoint && 'us-east-1'),
    endpoint: endpoint && endpoint.origin + endpoint.pathname.replace(/\/$/, ''),
    forcePathStyle: query.boolean('forcePathStyle') ?? endpoint !== undefined,
    credentials: credentials && new Secret(credentials),
    timeoutMs: query.period('timeout', { max: '1d' }) ?? 30_000,
    partSize,
    conditionalWrites: query.boolean('conditionalWrites') ?? true,
    // Directory buckets refuse the header, and in FIPS mode Node has no MD5.
    contentMd5: query.boolean('contentMd5') ?? !(url.hostname.endsWith('--x-s3') || getFips()),
  };
}

// The SDK reads these too, but only from process.env, which lacks those of .env files.
function credentialsFrom(environment: Environment): S3Credentials | undefined {
  const accessKeyId = environment.variable('AWS_ACCESS_KEY_ID');
  const secretAccessKey = environment.variable('AWS_SECRET_ACCESS_KEY');
  const sessionToken = environment.variable('AWS_SESSION_TOKEN');
  return accessKeyId && secretAccessKey
    ? { accessKeyId, secretAccessKey, sessionToken }
    : undefined;
}
