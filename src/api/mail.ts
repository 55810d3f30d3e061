import Type from "typebox";
import { requireAccountOwner } from "../accounts/account-access.js";
import { requestAddressChange } from "../accounts/change-address.js";
import { confirmAddress, requestVerification } from "../accounts/confirm-address.js";
import { requestPasswordReset, resetPassword } from "../accounts/password-reset.js";
import { requireBearer } from "../http/bearer.js";
import type { Door } from "../http/door.js";
import { BEARER, NO_CONTENT, optionalFlag, optionalText } from "../http/schemas.js";
import { MAIL_QUEUED, MailQueued } from "./mail-queued.js";
import { PROOF } from "./proof.js";

const LinkToken = Type.String({ description: "The `token` parameter of the mailed link" });

export const mailRoutes: Door = (app, core) => {
  app.post(
    "/auth/password/forgot",
    {
      schema: {
        summary: "Mail a link that resets the password, if the address has an account",
        body: Type.Object({ email: Type.String() }),
        response: { 202: MailQueued },
      },
    },
    async ({ body, caller }, reply) => {
      await requestPasswordReset(core, body.email, caller);
      return reply.code(202).send(MAIL_QUEUED);
    },
  );

  app.post(
    "/auth/password/reset",
    {
      schema: {
        summary: "Set a new password with a mailed link, and end every session",
        body: Type.Object({
          token: LinkToken,
          new_password: Type.String(),
          otp: optionalText("After otp_required: a code, to keep the account"),
          start_over: optionalFlag("After otp_required: take the address for a new, empty account"),
        }),
        response: NO_CONTENT,
      },
    },
    async ({ body, caller }, reply) => {
      const { token, new_password: newPassword, otp, start_over: startOver } = body;
      await resetPassword(core, { token, newPassword, otp, startOver }, caller);
      return reply.code(204).send();
    },
  );

  app.post(
    "/auth/email/verify",
    {
      schema: {
        summary: "Mail a link that confirms the address",
        security: BEARER,
        response: { 202: MailQueued },
      },
    },
    async (request, reply) => {
      const { user } = await requireAccountOwner(core, requireBearer(request));
      await requestVerification(core, user, request.caller);
      return reply.code(202).send(MAIL_QUEUED);
    },
  );

  app.post(
    "/auth/email/change",
    {
      schema: {
        summary: "Mail a link to a new address, which moves the account there",
        security: BEARER,
        body: Type.Object({ new_email: Type.String(), ...PROOF }),
        response: { 202: MailQueued },
      },
    },
    async (request, reply) => {
      const { new_email: newEmail, password, otp } = request.body;
      const { user } = await requireAccountOwner(core, requireBearer(request));
      await requestAddressChange(core, user, { newEmail, password, otp }, request.caller);
      return reply.code(202).send(MAIL_QUEUED);
    },
  );

  app.post(
    "/auth/email/confirm",
    {
      schema: {
        summary: "Confirm an address, a new address or a registration with a mailed link",
        body: Type.Object({ token: LinkToken, password: Type.String() }),
        response: { 200: Type.Object({ id: Type.String(), email: Type.String() }) },
      },
    },
    async ({ body, caller }) => {
      const { id, email } = await confirmAddress(core, body, caller);
      return { id, email };
    },
  );
};
