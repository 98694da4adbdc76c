//! Writes a report folder, and draws its pictures and page from the tables alone.
