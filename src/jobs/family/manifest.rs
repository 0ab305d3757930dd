//! The list of a family's files.

use std::path::{Component, Path};

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::numbers::count::Count;
use crate::base::run::files::StoredFormat;
use crate::model::formula::Instance;

pub(super) const FORMAT: StoredFormat = StoredFormat { name: "dosx-family", version: 1 };
pub(super) const MANIFEST: &str = "manifest.json";

/// One CNF of a family.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FamilyMember {
    /// Its name in the folder.
    pub file: String,
    /// The level that it encodes.
    pub cost: u64,
    /// The encoding that it uses.
    pub encoding: String,
    /// Its variables.
    pub variables: usize,
    /// Its clauses.
    pub clauses: usize,
    /// Its size.
    pub bytes: usize,
    /// Its checksum.
    pub sha256: String,
    /// The true number of models, where it is known.
    pub count: Option<Count>,
}

/// A family's files, with their true counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    pub(super) format: String,
    pub(super) version: u32,
    pub(super) dosx: String,
    pub(super) instance: Instance,
    /// The files, in order of cost.
    pub files: Vec<FamilyMember>,
    /// The costs that have no file, because a limit or a signal came first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing: Vec<u64>,
}

impl Manifest {
    /// Reads the manifest of the family in a folder.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST);
        let name = path.display().to_string();
        let manifest: Self =
            FORMAT.parse(&name, &std::fs::read(&path).map_err(|error| Error::io(&path, error))?)?;
        let is_in_folder = |member: &&FamilyMember| {
            matches!(Path::new(&member.file).components().collect::<Vec<_>>()[..], [Component::Normal(_)])
        };
        match manifest.files.iter().find(|member| !is_in_folder(member)) {
            Some(member) => Err(Error::input(
                &name,
                None,
                format!("{:?} is not a file of this folder", member.file),
                "write the family again",
            )),
            None => Ok(manifest),
        }
    }
}
