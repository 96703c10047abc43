//! The array files of the wirtinger command line.
