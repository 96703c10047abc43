//! Blind source separation.
