/** Plain text only: nothing in it can be markup. */
export interface Message {
  to: string;
  subject: string;
  text: string;
}

export type Send = (message: Message, signal: AbortSignal) => Promise<void>;

/** A failure that is safe to log. A `permanent` one concerns this message and is not tried again. */
export class DeliveryError extends Error {
  constructor(
    cause: string,
    readonly permanent: boolean,
  ) {
    super(cause);
  }
}
