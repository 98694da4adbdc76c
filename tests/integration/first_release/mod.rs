//! Code written against the first release, commit `5ee22e4`, which must compile and pass in every
//! later one. If a change breaks these files, mend the change and leave the files as they are.

mod program;
mod signatures;
