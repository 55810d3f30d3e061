interface ServerEvent {
  type: string;
  data: string;
  /** This event's own `id` field. */
  id: string | undefined;
}

/** Reads `text/event-stream` as the HTML standard defines it, from chunks that may end anywhere. */
export class EventStreamParser {
  readonly #maxEventLength: number;
  readonly #decoder = new TextDecoder();
  #partialLine = "";
  #afterCarriageReturn = false;
  #length = 0;
  #type = "";
  #data: string[] = [];
  #id: string | undefined;

  constructor(maxEventLength: number) {
    this.#maxEventLength = maxEventLength;
  }

  /** The events that this chunk completes. */
  push(chunk: Uint8Array): ServerEvent[] {
    let text = this.#decoder.decode(chunk, { stream: true });
    if (text === "") return [];
    if (this.#afterCarriageReturn && text.startsWith("\n")) text = text.slice(1);
    this.#afterCarriageReturn = text.endsWith("\r");

    const events: ServerEvent[] = [];
    const pieces = text.split(/\r\n|\n|\r/);
    for (const [index, piece] of pieces.entries()) {
      this.#length += piece.length;
      if (this.#length > this.#maxEventLength) {
        throw new RangeError(`An event is longer than ${this.#maxEventLength} characters`);
      }
      this.#partialLine += piece;
      if (index === pieces.length - 1) break;
      if (this.#partialLine === "") this.#endEvent(events);
      else this.#readField(this.#partialLine);
      this.#partialLine = "";
    }
    return events;
  }

  #readField(line: string): void {
    const colon = line.indexOf(":");
    const name = colon < 0 ? line : line.slice(0, colon);
    const value = colon < 0 ? "" : line.slice(colon + (line[colon + 1] === " " ? 2 : 1));
    if (name === "data") this.#data.push(value);
    else if (name === "event") this.#type = value;
    else if (name === "id" && !value.includes("\0")) this.#id = value;
  }

  #endEvent(events: ServerEvent[]): void {
    if (this.#data.length > 0) {
      events.push({ type: this.#type || "message", data: this.#data.join("\n"), id: this.#id });
    }
    this.#length = 0;
    this.#type = "";
    this.#data = [];
    this.#id = undefined;
  }
}
