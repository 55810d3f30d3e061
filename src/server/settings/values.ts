import { formatDuration, parseDuration } from "../../platform/duration.js";

/** Its message says what would be right, and never holds the value, which may be a secret. */
export class WrongValue extends Error {}

export type Parser<T> = (text: string) => T;

const MAX_LIST_ITEMS = 100;

export function integer(min: number, max: number): Parser<number> {
  return (text) => {
    const value = Number(text);
    if (!/^\d+$/.test(text) || value < min || value > max) {
      throw new WrongValue(`must be a whole number from ${min} to ${max}`);
    }
    return value;
  };
}

export function duration(min: string, max: string): Parser<number> {
  const [least = 0, most = 0] = [min, max].map(parseDuration);
  return (text) => {
    const seconds = parseDuration(text);
    if (seconds === undefined || seconds < least || seconds > most) {
      throw new WrongValue(
        `must be a duration from ${formatDuration(least)} to ${max}: whole seconds, or a whole number with s, m, h or d`,
      );
    }
    return seconds;
  };
}

export function oneOf<const T extends string>(...choices: T[]): Parser<T> {
  return (text) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
    if (choice === undefined) throw new WrongValue(`must be one of ${choices.join(", ")}`);
    return choice;
  };
}

export function matching(pattern: RegExp, expected: string): Parser<string> {
  return (text) => {
    if (!pattern.test(text)) throw new WrongValue(`must be ${expected}`);
    return text;
  };
}

export function listOf<T>(parse: Parser<T>, separator = /,/): Parser<T[]> {
  return (text) => {
    const items = text
      .split(separator)
      .map((item) => item.trim())
      .filter(Boolean);
    if (items.length === 0 || items.length > MAX_LIST_ITEMS) {
      throw new WrongValue(`must list 1 to ${MAX_LIST_ITEMS} items`);
    }
    return items.map((item, index) => {
      try {
        return parse(item);
      } catch (error) {
        if (!(error instanceof WrongValue) || items.length === 1) throw error;
        throw new WrongValue(`item ${index + 1} ${error.message}`);
      }
    });
  };
}

export function scopeName(text: string): string {
  if (/^keyturn:/i.test(text)) {
    throw new WrongValue("must not be a keyturn:* scope: those go to confidential clients only");
  }
  // The scope-token of RFC 6749, section 3.3.
  return matching(/^[!#-[\]-~]{1,128}$/, "a scope name of up to 128 ASCII characters, such as read")(text);
}
