//! The `roomdecay` command.

fn main() {}
