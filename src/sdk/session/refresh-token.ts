/** Where an app without the cookie keeps its refresh token: a keychain, say. */
export interface TokenStorage {
  get(): string | null | undefined | Promise<string | null | undefined>;
  set(refreshToken: string): unknown;
  delete(): unknown;
}

/** Keeps the refresh token in the app's storage, and in memory whenever the storage does not have it. */
export class RefreshTokenKeeper {
  readonly #storage: TokenStorage | undefined;
  #unsaved: string | undefined;

  constructor(storage: TokenStorage | undefined) {
    this.#storage = storage;
  }

  async get(): Promise<string | undefined> {
    return this.#unsaved ?? (await this.#storage?.get()) ?? undefined;
  }

  async set(token: string): Promise<void> {
    // If saving fails, what the storage still has is spent, and using it would end the session.
    this.#unsaved = token;
    if (!this.#storage) return;
    await this.#storage.set(token);
    this.#unsaved = undefined;
  }

  async delete(): Promise<void> {
    this.#unsaved = undefined;
    await this.#storage?.delete();
  }
}
