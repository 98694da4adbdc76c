//! The models against their papers, against theory and against each other.
