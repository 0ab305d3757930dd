//! Assignments as text, written one at a time.

use std::io;
use std::io::Write;

use dosx::{Assignment, Caveat, EnergyScale, Formula, Instance};
use serde_json::json;

use crate::output::{Format, or_blank};

pub(crate) fn spaced(numbers: Vec<impl itoa::Integer>) -> String {
    let (mut text, mut digits) = (String::new(), itoa::Buffer::new());
    for number in numbers {
        text.push_str(digits.format(number));
        text.push(' ');
    }
    text.pop();
    text
}

fn energy(formula: &Formula, cost: u64) -> Option<String> {
    Some(formula.energy_scale()).filter(|own| *own != EnergyScale::default()).map(|scale| scale.text(cost))
}

pub(crate) fn assignment_json(
    formula: &Formula,
    cost: u64,
    values: &[bool],
    with_violated: bool,
) -> serde_json::Value {
    let mut json = json!({"cost": cost, "literals": formula.as_dimacs(values)});
    energy(formula, cost).into_iter().for_each(|energy| json["energy"] = energy.into());
    with_violated.then(|| json["violated"] = formula.violated(values).into());
    json
}

pub(crate) struct AssignmentWriter<'a> {
    pub formula: &'a Formula,
    pub format: Format,
    pub with_violated: bool,
    /// `exact` or `estimate`.
    pub kind: &'static str,
    pub written: u64,
}

impl AssignmentWriter<'_> {
    pub fn open(&self, out: &mut dyn Write) -> io::Result<()> {
        let (instance, kind) = (json!(Instance::of(self.formula)), self.kind);
        match self.format {
            Format::Json => write!(
                out,
                r#"{{"format":"dosx-assignments","version":1,"instance":{instance},"kind":"{kind}","assignments":["#
            ),
            Format::Csv => writeln!(
                out,
                "kind,cost,energy,literals{}",
                if self.with_violated { ",violated" } else { "" }
            ),
            Format::Table => writeln!(out, "c kind {kind}"),
        }
    }

    pub fn write(
        &mut self,
        Assignment { values, cost, .. }: &Assignment,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let formula = self.formula;
        self.written += 1;
        if self.format == Format::Json {
            return write!(
                out,
                "{}\n{}",
                if self.written > 1 { "," } else { "" },
                assignment_json(formula, *cost, values, self.with_violated)
            );
        }
        let (literals, violated) =
            (spaced(formula.as_dimacs(values)), self.with_violated.then(|| spaced(formula.violated(values))));
        match (self.format, violated) {
            (Format::Csv, violated) => {
                let (energy, violated) =
                    (formula.energy_scale().text(*cost), or_blank(violated.map(|own| format!(",{own}"))));
                writeln!(out, "{},{cost},{energy},{literals}{violated}", self.kind)
            }
            (_, Some(violated)) => {
                let energy = or_blank(energy(formula, *cost).map(|own| format!(" energy {own}")));
                writeln!(out, "c cost {cost}{energy} violated {violated}\nv {literals} 0")
            }
            (_, None) => writeln!(out, "v {literals} 0"),
        }
    }

    /// `is_complete` says whether all that was asked for is there.
    pub fn close(&self, is_complete: bool, caveats: &[Caveat], out: &mut dyn Write) -> io::Result<()> {
        match self.format {
            Format::Json => writeln!(out, "\n],\"complete\":{is_complete},\"caveats\":{}}}", json!(caveats)),
            Format::Table if !is_complete => writeln!(out, "c incomplete"),
            _ => Ok(()),
        }
    }
}
