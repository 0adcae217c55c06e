/** What a client keeps. Send it as it is. */
export interface TokenPair {
  accessToken: string;
  refreshToken: string;
}
