//! The predictive models: each a pure function from a room to a decay in every band.
