"""The certificate, its checker, and the statement of what was proved."""
