//! Checks of claimed derivatives.
