//! Replacing a file all at once, so that a failure or an interruption leaves the old one whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf, is_separator};

use tempfile::NamedTempFile;

use crate::error::{Error, Fault};

/// Finds out whether [`write_bytes`] could write to a path, and leaves everything as it was.
pub fn preflight_bytes(path: &Path) -> Result<(), Error> {
    stage(path).map(drop).map_err(|error| Fault::unwritable(error).in_file(path))
}

/// Writes a file atomically. An existing one keeps its permissions, and a symbolic link is followed.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, |out| out.write_all(bytes))
}

pub(crate) type Sink<'a> = BufWriter<&'a File>;

pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> Result<(), Error> {
    let fill = |file: &File| {
        let mut sink = BufWriter::with_capacity(1 << 16, file);
        write(&mut sink)?;
        sink.flush()
    };
    let outcome = stage(path).and_then(|staged| match staged {
        Some((temporary, target)) => {
            fill(temporary.as_file())?;
            temporary.as_file().sync_all()?;
            temporary.persist(target).map(drop).map_err(|failure| failure.error)
        }
        None => fill(&OpenOptions::new().write(true).open(path)?),
    });
    outcome.map_err(|error| Fault::unwritable(error).in_file(path))
}

/// An empty file and the path to rename it to; none for a pipe or a device, which must not be
/// replaced.
fn stage(path: &Path) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let existing = match fs::metadata(path) {
        Ok(metadata) => Some(metadata),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    if path.file_name().is_none()
        || path.to_string_lossy().ends_with(is_separator)
        || existing.as_ref().is_some_and(fs::Metadata::is_dir)
    {
        return Err(io::Error::other("the path names a folder, not a file"));
    }
    if let Some(metadata) = &existing {
        if !metadata.is_file() {
            return Ok(None);
        }
        // Renaming needs only the folder's permission, and would replace a protected file.
        if metadata.permissions().readonly() {
            return Err(io::Error::other("the file is read-only"));
        }
        OpenOptions::new().write(true).open(path)?;
    }
    let target = follow_links(path)?;
    let folder =
        target.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    // Opened by hand to get the permissions of any new file, where a temporary one is private.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let temporary = tempfile::Builder::new().prefix(".wirtinger-").make_in(folder, create);
    let temporary = temporary.map_err(|error| {
        io::Error::other(match error.kind() {
            io::ErrorKind::NotFound if !folder.exists() => {
                format!("the folder {} does not exist", folder.display())
            }
            kind => format!("no file can be created in the folder {} ({kind})", folder.display()),
        })
    })?;
    if let Some(metadata) = existing
        && metadata.permissions() != temporary.as_file().metadata()?.permissions()
    {
        temporary.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(Some((temporary, target)))
}

/// Unlike `canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        if !path.is_symlink() {
            return Ok(path);
        }
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("too many symbolic links"))
}
