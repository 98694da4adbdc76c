//! WAV files in and out, sweeps, and synthetic responses.
