import { DeliveryError, type Send } from "./message.js";

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const AUTHENTICATION_REQUIRED = 530;

interface SmtpFailure extends Error {
  code?: string;
  command?: string;
  responseCode?: number;
}

/** The server's own words are left out, since they may quote the recipient or the message. */
function explain({ code, command, responseCode, message }: SmtpFailure): DeliveryError {
  if (!responseCode) return new DeliveryError(`${code}: ${message}`, false);
  const aboutThisMessage = command === "RCPT TO" || command === "DATA";
  const permanent = aboutThisMessage && responseCode >= 500 && responseCode !== AUTHENTICATION_REQUIRED;
  return new DeliveryError(`${code}: the mail server answered ${responseCode} to ${command}`, permanent);
}

/** A password crosses a network only under TLS, unless the URL says `requireTLS=false`. */
export function needsTls(url: string): boolean {
  const { password, hostname } = new URL(url);
  return password !== "" && !LOOPBACK.test(hostname);
}

export function sendBySmtp(url: string, from: string | undefined): Send {
  return async ({ to, subject, text }, signal) => {
    // Loaded by the first message, so that a start does not pay for it.
    const { createTransport } = await import("nodemailer");
    const transport = createTransport({ url, requireTLS: needsTls(url), socketCloseTimeout: 500 });
    const headers = { "Auto-Submitted": "auto-generated" };
    try {
      await transport.sendMail({ from, to: { name: "", address: to }, subject, text, headers, signal });
    } catch (error) {
      throw explain(error as SmtpFailure);
    } finally {
      transport.close();
    }
  };
}
