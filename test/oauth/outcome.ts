/** An answer as "200" or "400 invalid_grant". */
export const outcome = ({ status, body }) => `${status} ${body?.error ?? ""}`.trim();
