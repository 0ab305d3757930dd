//! Graphical models in the format of the UAI competitions, and their evidence.

use std::path::Path;

use dashu_int::UBig;
use dashu_int::ops::UnsignedAbs;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::fault::{Fault, quoted};
use super::stream::{Stream, numbered, unexpected};
use super::text::{Text, number};
use crate::base::error::{Error, Result};
use crate::base::numbers::rational_text;
use crate::base::run::source;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::variable::MOST_ENTRIES;

/// Energies have at most so many decimals, and fewer if their sum would otherwise exceed 2^58 units.
const MOST_DECIMALS: i32 = 14;
const MOST_UNITS: f64 = (1u64 << 58) as f64;
/// Factors up to here are taken apart, so that 0.25 still ties with 0.5 times 0.5 after rounding.
const GREATEST_TRIAL_DIVISOR: u64 = 100;

/// An entry of a table that is not 0: the logarithms of its factors, each with its power.
struct Logarithm(Vec<(f64, i64)>);

impl Logarithm {
    fn of(entry: &RBig) -> Self {
        let mut factors = Vec::new();
        for (mut rest, sign) in [(entry.numerator().unsigned_abs(), 1), (entry.denominator().clone(), -1)] {
            for divisor in 2..=GREATEST_TRIAL_DIVISOR {
                let power = (&rest % divisor == 0).then(|| rest.remove(&UBig::from(divisor))).flatten();
                factors.extend(power.map(|power| (libm::log(divisor as f64), sign * power as i64)));
            }
            let shift = (64 * rest.as_words().len()).saturating_sub(512);
            factors.push((
                libm::log((rest >> shift).to_f64().value()) + shift as f64 * std::f64::consts::LN_2,
                sign,
            ));
        }
        Self(factors)
    }

    fn size(&self) -> f64 {
        self.0.iter().map(|&(log, power)| log * power as f64).sum::<f64>().abs()
    }

    /// Minus the logarithm, with each factor's rounded to so many parts of 1.
    fn energy(&self, parts: u64) -> RBig {
        let rounded =
            self.0.iter().map(|&(log, power)| -i128::from(power) * (log * parts as f64).round() as i128);
        RBig::from(rounded.sum::<i128>()) / RBig::from(parts)
    }
}

#[derive(Default)]
struct Model {
    sizes: Vec<usize>,
    /// Each scope, with its entries' places among the distinct ones. The last variable changes fastest.
    tables: Vec<(Vec<usize>, Vec<usize>)>,
    distinct: Vec<Option<Logarithm>>,
}

fn parse(stream: &mut Stream) -> Result<Model, Fault> {
    let kind = stream.word("the kind of model")?;
    if !["markov", "bayes"].contains(&&kind.to_lowercase()[..]) {
        return Err(unexpected("MARKOV or BAYES", kind));
    }
    let variables = stream.variable_count()?;
    let (mut model, mut places) =
        (Model { sizes: stream.sizes(variables)?, ..Model::default() }, FxHashMap::default());
    for _ in 0..stream.below(usize::MAX, "the number of tables")? {
        let arity = stream.below(variables + 1, "the number of a table's variables")?;
        model.tables.push((stream.scope(arity, variables)?, Vec::new()));
    }
    for (scope, entries) in &mut model.tables {
        let size: f64 = scope.iter().map(|&variable| model.sizes[variable] as f64).product();
        let stated = stream.below(usize::MAX, "the size of a table")?;
        if size > MOST_ENTRIES as f64 {
            return Err(Fault::new(
                format!("a table has {size} entries, and may have {MOST_ENTRIES}"),
                "split it",
            ));
        }
        if stated as f64 != size {
            return Err(unexpected(
                &format!("{size}, the size of the table over {scope:?}"),
                &stated.to_string(),
            ));
        }
        for _ in 0..stated {
            let word = stream.word("an entry of a table")?;
            let place = *places.entry(word).or_insert(model.distinct.len());
            if place == model.distinct.len() {
                let negative = || {
                    Fault::new(
                        format!("the entry {} is negative", quoted(word)),
                        "give factors, not their logarithms",
                    )
                };
                let entry = Some(number(word)?).filter(|entry| *entry >= RBig::ZERO).ok_or_else(negative)?;
                model.distinct.push((!entry.is_zero()).then(|| Logarithm::of(&entry)));
            }
            entries.push(place);
        }
    }
    stream.close().map(|()| model)
}

/// A count of variables and then each with its value. A count of samples may come first, which makes the words even.
fn parse_evidence(content: &str, stream: &mut Stream, sizes: &[usize]) -> Result<Vec<Option<usize>>, Fault> {
    let (mut observed, mut counter) = (vec![None; sizes.len()], Stream::new(content));
    let words = std::iter::from_fn(|| counter.word("").ok()).count();
    if words == 0 {
        return Ok(observed);
    }
    if words % 2 == 0 && stream.integer("the number of samples")? != 1 {
        return Err(Fault::new(
            "this is not one sample of evidence",
            "write a count, and so many pairs of a variable and its value",
        ));
    }
    for _ in 0..stream.below(usize::MAX, "the number of observed variables")? {
        let variable = stream.below(sizes.len(), "a variable's number")?;
        let value = stream.below(sizes[variable], "its value")?;
        if *observed[variable].get_or_insert(value) != value {
            return Err(Fault::new(format!("variable {variable} has two values"), "keep one of them"));
        }
    }
    stream.close().map(|()| observed)
}

fn read_evidence(path: &Path, sizes: &[usize]) -> Result<Vec<Option<usize>>> {
    let bytes = source::read_to_end(path)?;
    let content = String::from_utf8_lossy(&bytes);
    let mut stream = Stream::new(&content);
    parse_evidence(&content, &mut stream, sizes).map_err(|fault| {
        Error::input(&path.display().to_string(), Some(stream.line), fault.cause, fault.remedy)
    })
}

pub(super) fn read_uai(text: &mut Text) -> Result<FormulaBuilder> {
    let mut stream = Stream::new(text.content);
    let Model { sizes, tables, distinct } =
        parse(&mut stream).map_err(|fault| text.refusal(fault.at(stream.line)))?;
    let observed = match &text.options.evidence {
        Some(path) => read_evidence(path, &sizes)?,
        None => vec![None; sizes.len()],
    };
    // A table's costs are measured from its least, which at most doubles them.
    let total = |(_, entries): &(_, Vec<usize>)| {
        let sizes = entries.iter().flat_map(|&place| &distinct[place]).map(Logarithm::size);
        2.0 * entries.len() as f64 * sizes.fold(0.0, f64::max)
    };
    let decimals =
        (MOST_UNITS / tables.iter().map(total).sum::<f64>()).log10().floor().clamp(0.0, MOST_DECIMALS.into());
    let parts = 10u64.pow(decimals as u32);
    let energies =
        Vec::from_iter(distinct.iter().map(|entry| entry.as_ref().map(|entry| entry.energy(parts))));
    if energies.iter().flatten().any(|energy| !energy.is_zero()) {
        let unit = rational_text(&(RBig::ONE / RBig::from(parts)));
        text.caveats
            .push(format!("the logarithms of the tables' entries are rounded to multiples of {unit}"));
    }
    let mut builder = FormulaBuilder::default();
    let variables = sizes.iter().zip(&observed).map(|(&size, &value)| numbered(&mut builder, size, value));
    let variables = variables.collect::<Result<Vec<_>>>()?;
    for (scope, entries) in &tables {
        let entry = |(mut cell, &place): (usize, &usize)| {
            let mut places = vec![0; scope.len()];
            for (own, &variable) in places.iter_mut().zip(scope).rev() {
                let value = cell % sizes[variable];
                *own = observed[variable].map_or(Some(value), |seen| (seen == value).then_some(0))?;
                cell /= sizes[variable];
            }
            Some((places, energies[place].clone()))
        };
        let scope = Vec::from_iter(scope.iter().map(|&variable| &variables[variable]));
        builder.add_table(&scope, None, entries.iter().enumerate().filter_map(entry).collect())?;
        builder.check(text.budget)?;
    }
    Ok(builder)
}
