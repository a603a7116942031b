//! Output files that appear whole or not at all. Each is written under a temporary name in its own folder, and all
//! are renamed at the end, so a killed job or a full disk leaves earlier results as they were.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::failure::{Failure, Result, failure};
use super::ranks::Ranks;
use crate::io::write::Sections;

struct Staged {
    /// As the user wrote it.
    path: PathBuf,
    target: PathBuf,
    temporary: PathBuf,
}

pub struct Staging<'a> {
    ranks: &'a Ranks,
    inputs: Vec<PathBuf>,
    reserved: HashSet<PathBuf>,
    staged: Vec<Staged>,
    /// Tells this run's temporary files from those of another job in the same folder.
    token: u32,
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Failure {
    failure!(Output, "cannot write {}: {cause}", path.display())
}

/// The file that a path stands for, through any links.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let missing = |error: io::Error| io::Error::other(format!("folder {}: {error}", folder.display()));
        Ok(folder.canonicalize().map_err(missing)?.join(path.file_name().ok_or(error)?))
    })
}

impl<'a> Staging<'a> {
    pub fn new(ranks: &'a Ranks, inputs: &[PathBuf]) -> Self {
        let inputs = inputs.iter().filter_map(|input| resolve(input).ok()).collect();
        let token = ranks.context.all_gather(&[fastrand::u32(..)])[0][0];
        Self { ranks, inputs, reserved: HashSet::new(), staged: Vec::new(), token }
    }

    /// Fails now, before any work, if the file could not be written later.
    pub fn reserve(&mut self, path: &Path) -> Result<()> {
        let checked = self.check(path).map_err(|cause| cannot_write(path, cause));
        self.ranks.agree(checked)?;
        let opened = self.open(path).map(drop);
        self.discard();
        opened
    }

    fn check(&mut self, path: &Path) -> io::Result<()> {
        let target = resolve(path)?;
        let cause = match target.metadata() {
            _ if self.inputs.contains(&target) => "it is an input of this run",
            _ if !self.reserved.insert(target) => "this run would write it twice",
            Ok(existing) if !existing.is_file() => "it is not a regular file",
            Ok(existing) if existing.permissions().readonly() => "it is read-only",
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => return Ok(()),
        };
        Err(io::Error::other(cause))
    }

    /// Rank 0 makes the temporary file, and then every rank opens it.
    fn open(&mut self, path: &Path) -> Result<File> {
        let failed = |cause| cannot_write(path, cause);
        let target = self.ranks.agree(resolve(path).map_err(failed))?;
        let temporary = target.with_file_name(format!(".gpdm-{:08x}-{}.part", self.token, self.staged.len()));
        self.ranks.agree(self.on_first(|| File::create_new(&temporary).map(drop)).map_err(failed))?;
        let opened = File::options().write(true).open(&temporary);
        self.staged.push(Staged { path: path.to_owned(), target, temporary });
        self.ranks
            .agree(opened.map_err(|cause| cannot_write(path, format!("{cause}; all ranks must share its folder"))))
    }

    fn on_first(&self, action: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        if self.ranks.share().is_first() { action() } else { Ok(()) }
    }

    /// Each rank writes its own parts of a reserved file, at their places.
    pub fn write(&mut self, path: &Path, sections: Sections) -> Result<()> {
        let mut file = self.open(path)?;
        let lengths =
            self.ranks.context.all_gather(&sections.parts.iter().map(|part| part.len() as u64).collect::<Vec<_>>());
        let mut start = 0;
        let written = sections.parts.iter().enumerate().try_for_each(|(section, part)| {
            let sum = |ranks: &[Vec<u64>]| ranks.iter().map(|lengths| lengths[section]).sum::<u64>();
            file.seek(SeekFrom::Start(start + sum(&lengths[..self.ranks.share().rank])))?;
            start += sum(&lengths);
            file.write_all(part)
        });
        self.ranks.agree(written.and_then(|()| file.sync_all()).map_err(|cause| cannot_write(path, cause)))
    }

    /// Gives every written file its name, and the permissions of the one that it replaces.
    pub fn commit(&mut self) -> Result<Vec<PathBuf>> {
        let rename = |file: &Staged| {
            if let Ok(old) = file.target.metadata() {
                // Some shared file systems have no permissions to set.
                _ = fs::set_permissions(&file.temporary, old.permissions());
            }
            fs::rename(&file.temporary, &file.target)
        };
        let commit = |file| self.on_first(|| rename(file)).map_err(|cause| cannot_write(&file.path, cause));
        self.ranks.agree(self.staged.iter().try_for_each(commit))?;
        Ok(self.staged.drain(..).map(|file| file.path).collect())
    }

    pub fn discard(&mut self) {
        for file in std::mem::take(&mut self.staged) {
            _ = self.on_first(|| fs::remove_file(&file.temporary));
        }
    }
}

impl Drop for Staging<'_> {
    fn drop(&mut self) {
        self.discard();
    }
}
