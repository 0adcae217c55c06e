/** Errors as `path code` lines, without the codes' common prefix. */
export function brief(errors) {
  return errors.map(({ path, code }) => `${path} ${code.replace('validation.', '')}`.trim());
}

/** The errors of a request that must fail validation. */
export async function refusal(request) {
  return brief(await request.expectProblem(400, 'validation.failed').json('errors'));
}
