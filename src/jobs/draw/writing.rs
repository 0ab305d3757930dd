//! Assignments as text, written one at a time.

use std::io;
use std::io::Write;

use serde_json::json;

use crate::base::numbers::EnergyScale;
use crate::model::formula::{Formula, Instance, Variable};
use crate::results::{Caveat, ResultFormat};

fn spaced(numbers: Vec<impl ToString>) -> String {
    Vec::from_iter(numbers.iter().map(ToString::to_string)).join(" ")
}

/// Those of the shown variables.
fn among<T>(mut all: Vec<T>, shown: Option<&[bool]>) -> Vec<T> {
    if let Some(mut shown) = shown.map(<[bool]>::iter) {
        all.retain(|_| shown.next() == Some(&true));
    }
    all
}

/// Writes the literals of many assignments, from each variable's text.
#[derive(Default)]
struct Spelling {
    /// The negative literal with a space after it, and the length of that.
    negatives: Vec<([u8; Self::WIDTH + 1], usize)>,
    line: Vec<u8>,
}

impl Spelling {
    /// A copy of this fixed length is one instruction.
    const WIDTH: usize = 16;

    fn of(&mut self, formula: &Formula, values: &[bool], shown: Option<&[bool]>) -> &[u8] {
        if self.negatives.is_empty() {
            for literal in among(formula.as_dimacs(&vec![false; values.len()]), shown) {
                let (text, mut bytes) = (format!("{literal} "), [0; Self::WIDTH + 1]);
                bytes[..text.len()].copy_from_slice(text.as_bytes());
                self.negatives.push((bytes, text.len()));
            }
            self.line =
                vec![0; self.negatives.iter().map(|negative| negative.1).sum::<usize>() + Self::WIDTH];
        }
        let (mut end, values) = (0, among(values.to_vec(), shown));
        for ((bytes, length), value) in self.negatives.iter().zip(values) {
            self.line[end..][..Self::WIDTH].copy_from_slice(&bytes[usize::from(value)..][..Self::WIDTH]);
            end += length - usize::from(value);
        }
        &self.line[..end.saturating_sub(1)]
    }
}

/// The value of each shown variable that has a name.
fn named_values<'a>(
    formula: &'a Formula,
    values: &[bool],
    shown: Option<&[bool]>,
) -> impl Iterator<Item = (&'a Variable, i64)> {
    let is_shown =
        move |own: &&Variable| shown.is_none_or(|shown| own.indicators().flatten().any(|bit| shown[bit.0]));
    formula
        .named_variables()
        .iter()
        .filter(is_shown)
        .filter_map(|variable| Some((variable, variable.value(values)?)))
}

/// As `name=value` words, if the variables have names.
fn named_text(formula: &Formula, values: &[bool], shown: Option<&[bool]>) -> Option<String> {
    let words =
        named_values(formula, values, shown).map(|(variable, value)| format!("{}={value}", variable.word()));
    Some(Vec::from_iter(words).join(" ")).filter(|text| !text.is_empty())
}

fn energy(formula: &Formula, cost: u64) -> Option<String> {
    Some(formula.energy_scale())
        .filter(|scale| *scale != EnergyScale::default())
        .map(|scale| scale.text(cost))
}

pub(crate) fn assignment_json(
    formula: &Formula,
    cost: u64,
    values: &[bool],
    shown: Option<&[bool]>,
    with_violated: bool,
) -> serde_json::Value {
    let mut json = json!({"cost": cost, "literals": among(formula.as_dimacs(values), shown)});
    energy(formula, cost).into_iter().for_each(|energy| json["energy"] = energy.into());
    named_values(formula, values, shown)
        .for_each(|(variable, value)| json["values"][variable.name()] = value.into());
    with_violated.then(|| json["violated"] = formula.violated(values).into());
    json
}

impl Formula {
    /// An assignment as on a `v` line: words `name=value` if the variables have names, and else literals.
    pub fn assignment_text(&self, values: &[bool]) -> String {
        named_text(self, values, None).unwrap_or_else(|| spaced(self.as_dimacs(values)))
    }
}

/// What is known of the distribution of some assignments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DrawKind {
    /// Independent draws from the stated distribution, or a whole list.
    Exact,
    /// States of a Markov chain.
    Estimate,
    /// Picked to lie far apart.
    Diverse,
}

/// Writes assignments as `dosx draw` does: [`open`](Self::open), [`write`](Self::write) for each, and
/// [`close`](Self::close). A table has `v` lines.
pub struct AssignmentWriter<'a> {
    formula: &'a Formula,
    format: ResultFormat,
    with_violated: bool,
    kind: &'static str,
    shown: Option<Vec<bool>>,
    written: u64,
    spelling: Spelling,
}

impl<'a> AssignmentWriter<'a> {
    /// It writes all of the formula's own variables.
    pub fn new(formula: &'a Formula, format: ResultFormat) -> Self {
        Self {
            formula,
            format,
            with_violated: false,
            kind: "exact",
            shown: None,
            written: 0,
            spelling: Spelling::default(),
        }
    }

    /// Whether to name the soft clauses that each assignment violates.
    #[must_use]
    pub fn with_violated(self, with_violated: bool) -> Self {
        Self { with_violated, ..self }
    }

    /// Writes only some variables, as [`Formula::shown_by`] marks them.
    #[must_use]
    pub fn with_shown(self, shown: Option<Vec<bool>>) -> Self {
        Self { shown, ..self }
    }

    /// The number of assignments so far.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Writes the header.
    pub fn open(&mut self, kind: DrawKind, out: &mut dyn Write) -> io::Result<()> {
        self.kind = match kind {
            DrawKind::Exact => "exact",
            DrawKind::Estimate => "estimate",
            DrawKind::Diverse => "diverse",
        };
        let (instance, kind) = (json!(Instance::of(self.formula)), self.kind);
        match self.format {
            ResultFormat::Json => write!(
                out,
                r#"{{"format":"dosx-assignments","version":1,"instance":{instance},"kind":"{kind}","assignments":["#
            ),
            ResultFormat::Csv => writeln!(
                out,
                "kind,cost,energy,literals{}{}",
                if self.formula.named_variables().is_empty() { "" } else { ",values" },
                if self.with_violated { ",violated" } else { "" }
            ),
            ResultFormat::Table => writeln!(out, "c kind {kind}"),
        }
    }

    /// Writes the values of the formula's own variables, which have this cost.
    pub fn write(&mut self, values: &[bool], cost: u64, out: &mut dyn Write) -> io::Result<()> {
        if values.len() != self.formula.own_variables() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "the assignment is of another formula"));
        }
        let (formula, shown) = (self.formula, self.shown.as_deref());
        self.written += 1;
        if self.format == ResultFormat::Json {
            return write!(
                out,
                "{}\n{}",
                if self.written > 1 { "," } else { "" },
                assignment_json(formula, cost, values, shown, self.with_violated)
            );
        }
        let violated = self.with_violated.then(|| spaced(formula.violated(values)));
        let named = named_text(formula, values, shown);
        let (before, after) = match (self.format, violated) {
            (ResultFormat::Csv, violated) => (
                format!("{},{cost},{},", self.kind, formula.energy_scale().text(cost)),
                named.as_ref().map(|text| format!(",\"{}\"", text.replace('"', "\"\""))).unwrap_or_default()
                    + &violated.map(|clauses| format!(",{clauses}")).unwrap_or_default(),
            ),
            (_, Some(violated)) => {
                let energy =
                    energy(formula, cost).map(|energy| format!(" energy {energy}")).unwrap_or_default();
                (format!("c cost {cost}{energy} violated {violated}\nv "), " 0".to_owned())
            }
            (_, None) => ("v ".to_owned(), " 0".to_owned()),
        };
        if let Some(text) = named.filter(|_| self.format == ResultFormat::Table) {
            return writeln!(out, "{before}{text}");
        }
        [before.as_bytes(), self.spelling.of(formula, values, shown), after.as_bytes(), b"\n"]
            .into_iter()
            .try_for_each(|piece| out.write_all(piece))
    }

    /// `is_complete` says whether all that was asked for is there.
    pub fn close(&self, is_complete: bool, caveats: &[Caveat], out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            ResultFormat::Json => {
                writeln!(out, "\n],\"complete\":{is_complete},\"caveats\":{}}}", json!(caveats))
            }
            ResultFormat::Table if !is_complete => writeln!(out, "c incomplete"),
            _ => Ok(()),
        }
    }
}
