//! Closed forms of the derivatives.
