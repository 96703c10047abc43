//! Telling formats apart: by extension to choose one, and by content to explain a failure.

use std::path::Path;

use crate::error::{Fault, Result, quote, refuse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Npy,
    Npz,
    Mat,
    Json,
    /// The separator is the one to write; reading finds it from the text.
    Table {
        separator: char,
    },
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        const KNOWN: &str = ".npz, .npy, .mat, .json, .csv, .tsv, .txt or .dat";
        let Some(extension) = path.extension() else {
            refuse!("the name has no extension to tell the format by; use {KNOWN}");
        };
        Ok(match extension.to_string_lossy().to_ascii_lowercase().as_str() {
            "npy" => Self::Npy,
            "npz" => Self::Npz,
            "mat" => Self::Mat,
            "json" => Self::Json,
            "csv" => Self::Table { separator: ',' },
            "tsv" => Self::Table { separator: '\t' },
            "txt" | "dat" => Self::Table { separator: ' ' },
            other => refuse!("the extension {} is not known; use {KNOWN}", quote(other)),
        })
    }
}

/// How many bytes from the start of a file [`mistaken`] can use.
pub(crate) const SIGNATURE_LENGTH: u64 = 128;

/// Says what a file is, given that it is not what was `expected`.
pub(crate) fn mistaken(start: &[u8], expected: &str) -> Fault {
    const SIGNATURES: [(&[u8], &str); 10] = [
        (b"\x93NUMPY", "a NumPy array; name it .npy"),
        (
            b"PK\x03\x04",
            "a zip archive; name it .npz if NumPy wrote it, or export a workbook as .csv",
        ),
        (b"MATLAB 5.0", "a MATLAB file; name it .mat"),
        (b"MATLAB 7.3", "a MATLAB v7.3 file; save it again with save('data.mat', '-v7')"),
        (b"\x89HDF", "an HDF5 file; save it again with save('-v7', 'data.mat') or numpy.savez"),
        (
            b"# Created by Octave",
            "Octave's text format; save it again with save('-v7', 'data.mat')",
        ),
        (b"Octave-1-", "Octave's binary format; save it again with save('-v7', 'data.mat')"),
        (b"\x1f\x8b", "compressed with gzip; unpack it first"),
        (b"\xd0\xcf\x11\xe0", "an Office document; export it as .csv"),
        (b"version https://git-lfs", "a Git LFS pointer; fetch the data with git lfs pull"),
    ];
    Fault::new(match SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature)) {
        Some((_, kind)) => format!("this is not {expected} but {kind}"),
        None if start.is_empty() => "the file is empty".to_owned(),
        None => format!("this is not {expected}"),
    })
}
