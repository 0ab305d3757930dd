//! The result file.

use std::io;
use std::io::Write;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::level::{Level, Record};
use super::provenance::Provenance;
use super::result::Density;
use super::writing::Ending;
use crate::base::error::{Error, Result, Stop};
use crate::base::numbers::{EnergyScale, Ranges};
use crate::base::run::Budget;
use crate::base::run::files::StoredFormat;
use crate::model::formula::Instance;

const FORMAT: StoredFormat = StoredFormat { name: "dosx-density", version: 1 };

#[derive(Deserialize)]
struct Document {
    instance: Instance,
    energy: Option<EnergyScale>,
    complete: bool,
    levels: Vec<Level>,
    #[serde(default)]
    unknown: Ranges,
    #[serde(default)]
    run: Provenance,
    tallies: Option<Box<RawValue>>,
}

fn write_field(name: &str, value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  \"{name}\": {},", serde_json::to_string(value)?)
}

impl Ending<'_> {
    fn write_verdict(&self, out: &mut dyn Write) -> io::Result<()> {
        write_field("run", &self.run, out)?;
        write_field("complete", &self.is_complete(), out)
    }
}

impl Density {
    /// Writes the versioned JSON result, one level a line.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        self.write_document(&mut out, None).map(drop)
    }

    pub(super) fn write_document(
        &self,
        out: &mut dyn Write,
        budget: Option<&Budget>,
    ) -> io::Result<Option<Stop>> {
        writeln!(out, "{{\n  \"format\": \"{}\",\n  \"version\": {},", FORMAT.name, FORMAT.version)?;
        write_field("instance", &Instance { energy: None, ..self.instance.clone() }, out)?;
        self.instance.energy.iter().try_for_each(|energy| write_field("energy", energy, out))?;
        // Whether a long result is complete shows only once it is written.
        let is_long = self.is_long();
        if !is_long {
            self.ending(self.levels.len(), None).write_verdict(out)?;
        }
        write!(out, "  \"levels\": [")?;
        let (mut separator, mut line) = ("", Vec::new());
        let ending = self.write_levels(budget, |level| {
            line.clear();
            line.extend([std::mem::replace(&mut separator, ",").as_bytes(), b"\n    "].concat());
            serde_json::to_writer(&mut line, &Record::new(level, self.instance.energy.as_ref()))?;
            out.write_all(&line)
        })?;
        writeln!(out, "\n  ],")?;
        if is_long {
            ending.write_verdict(out)?;
        }
        self.tallies.iter().try_for_each(|tallies| writeln!(out, "  \"tallies\": {tallies},"))?;
        writeln!(out, "  \"unknown\": {}\n}}", serde_json::to_string(&ending.unknown)?).map(|()| ending.cut)
    }

    /// Reads a JSON result of this or an earlier release. `name` appears in messages.
    pub fn from_json(bytes: &[u8], name: &str) -> Result<Self> {
        let Document { instance, energy, complete, mut levels, unknown, run, tallies } =
            FORMAT.parse(name, bytes)?;
        levels.sort_by_key(|level| level.cost);
        let tallies = tallies.map(|tallies| tallies.get().to_owned());
        let density =
            Self { instance: Instance { energy, ..instance }, run, levels, unknown, tallies }.migrated();
        if complete != density.is_complete() {
            return Err(Error::input(
                name,
                None,
                "`complete` contradicts the levels",
                "write the result again",
            ));
        }
        density.checked(name)
    }

    /// Refuses a stored result that contradicts itself.
    pub(super) fn checked(self, name: &str) -> Result<Self> {
        let twice = self.levels.windows(2).find(|pair| pair[0].cost_max >= pair[1].cost);
        let doubtful = || self.levels.iter().find(|level| self.unknown.overlaps(level.cost, level.cost_max));
        let twice = twice.map(|pair| format!("cost {} is listed twice", pair[1].cost));
        let fault = twice
            .or_else(|| doubtful().map(|level| format!("cost {} is both listed and unknown", level.cost)));
        fault.map_or(Ok(self), |fault| Err(Error::input(name, None, fault, "write the result again")))
    }
}
