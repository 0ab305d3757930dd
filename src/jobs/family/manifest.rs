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
    /// In a graded family, what the counter spent on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effort: Option<f64>,
    /// Whether a limit ended that count, so that the effort is a lower bound.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unfinished: bool,
}

/// A family's files, with their true counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    pub(super) format: String,
    pub(super) version: u32,
    pub(super) dosx: String,
    pub(super) instance: Instance,
    /// Whether each file's models have its cost or less.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_most: bool,
    /// The seed with which the variables were renamed, if they were.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub renaming_seed: Option<u64>,
    /// The counter that graded the files.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effort_counter: Option<String>,
    /// `steps` or `seconds`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effort_unit: Option<String>,
    /// The files, in order of cost, or of effort if they are graded.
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
