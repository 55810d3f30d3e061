import Type from "typebox";
import type { ListedSession } from "../sessions/list.js";
import { Instant, nullable } from "./schemas.js";

export const SESSION_FIELDS = {
  id: Type.String(),
  client_id: Type.String(),
  client_name: Type.String(),
  ip: nullable(Type.String({ description: "At login" })),
  user_agent: nullable(Type.String({ description: "At login" })),
  amr: Type.Array(Type.String()),
  created_at: Instant,
  last_used_at: Instant,
  expires_at: Instant,
};

export function sessionBody(session: ListedSession) {
  return {
    id: session.id,
    client_id: session.clientId,
    client_name: session.clientName,
    ip: session.ip,
    user_agent: session.userAgent,
    amr: session.amr,
    created_at: session.createdAt.toISOString(),
    last_used_at: session.lastUsedAt.toISOString(),
    expires_at: session.expiresAt.toISOString(),
  };
}
