//! Derives and minimises real costs of complex matrices.
