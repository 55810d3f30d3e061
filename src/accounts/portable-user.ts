/** A user as `keyturn users export` writes them and as the import takes them. The names are kept for good. */
export interface PortableUser {
  id?: string;
  email: string;
  email_verified?: boolean;
  password_hash?: string;
  role?: string;
  /** Space-separated. Missing means `DEFAULT_SCOPE`; empty means none. */
  scope?: string;
  claims?: Record<string, unknown>;
  disabled?: boolean;
  /** ISO 8601. */
  created_at?: string;
  second_factor?: PortableSecondFactor;
}

/** TOTP with SHA-1, six digits and 30 seconds. Nothing here depends on `MASTER_KEY`. */
export interface PortableSecondFactor {
  /** Base32. */
  totp_secret: string;
  recovery_code_hashes?: string[];
}
