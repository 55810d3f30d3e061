export type RowMode = "object" | "array";

export interface Connection {
  query(text: string, params: unknown[], rowMode: RowMode): Promise<unknown[]>;
  /** Several statements, without parameters. */
  script(text: string): Promise<void>;
  /** A broken connection is thrown away, with any transaction it has open. */
  release(broken: boolean): void;
}

/** PostgreSQL over the network, or embedded. */
export interface Driver {
  connect(): Promise<Connection>;
  close(): Promise<void>;
}
