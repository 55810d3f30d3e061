import Type from "typebox";

export const MailQueued = Type.Object({ status: Type.Literal("check_mail") });

/** The same whether or not a mail will be sent. */
export const MAIL_QUEUED = { status: "check_mail" } as const;
