//! Samples to the parameters of ISO 3382.
