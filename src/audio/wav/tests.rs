//! Tests of reading WAV files.
