//! CPLEX's LP format, with binary and bounded integer variables, products and indicator constraints.

mod grammar;
mod words;

use std::ops::Bound;

use dashu_int::IBig;
use dashu_ratio::RBig;
use grammar::{Column, Interval, Parser, Row, Terms};
use words::{Section, Word, sections};

use super::fault::{Fault, quoted};
use super::text::Text;
use crate::base::error::Result;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::statement::Rule;
use crate::model::formula::variable::Variable;
use crate::model::formula::weighted::Formula;

#[derive(Default)]
struct Program {
    /// To be minimised.
    objective: Option<Terms>,
    rows: Vec<Row>,
    has_ended: bool,
}

impl Program {
    fn take<'a>(
        &mut self,
        section: Option<Section>,
        words: &'a [Word<'a>],
        parser: &mut Parser<'a>,
    ) -> Result<(), Fault> {
        parser.words = words;
        if let Some(goal @ (Section::Minimum | Section::Maximum)) = section {
            let signed = |term: (RBig, _)| if goal == Section::Maximum { (-term.0, term.1) } else { term };
            let earlier = self.objective.replace(parser.objective()?.into_iter().map(signed).collect());
            return earlier
                .map_or(Ok(()), |_| Err(Fault::new("this is a second objective", "keep one of them")));
        }
        self.has_ended |= section == Some(Section::End);
        while let Some(&(line, word)) = parser.words.first() {
            match section.filter(|_| !self.has_ended) {
                Some(Section::Constraints) => self.rows.push(parser.row()?),
                Some(Section::Bounds) => parser.bound()?,
                Some(kind @ (Section::Binaries | Section::Integers)) => {
                    let column = parser.variable()?;
                    parser.columns[column].is_integer = true;
                    parser.columns[column].is_binary |= kind == Section::Binaries;
                }
                Some(Section::Foreign(what)) => {
                    return Err(Fault::new(
                        format!("dosx takes no {what}"),
                        "state them with integer variables",
                    )
                    .at(line));
                }
                _ => {
                    let cause = format!("{} stands outside the sections", quoted(word));
                    return Err(
                        Fault::new(cause, "start with `Minimize` or `Maximize`, and stop at `End`").at(line)
                    );
                }
            }
        }
        Ok(())
    }
}

/// A continuous variable is taken only if its bounds fix it at a whole number, as modelling tools write a constant.
fn values_of(
    Column { name, bounds: Interval(least, most), is_integer, is_binary, .. }: &Column,
) -> Result<Vec<i64>, Fault> {
    let refusal = |what: &str, remedy: &str| Fault::new(format!("variable {} {what}", quoted(name)), remedy);
    let is_constant = least == most && least.as_ref().is_some_and(RBig::is_int);
    if !(*is_integer || is_constant) {
        return Err(refusal(
            "is continuous, and only whole values can be counted",
            "list it under `Binaries` or `Generals`",
        ));
    }
    let least = least.as_ref().map(RBig::ceil).into_iter().chain(is_binary.then_some(IBig::ZERO)).max();
    let most = most.as_ref().map(RBig::floor).into_iter().chain(is_binary.then_some(IBig::ONE)).min();
    let ends = [least, most].map(|end| end.and_then(|end| i64::try_from(end).ok()));
    let [Some(least), Some(most)] = ends else {
        return Err(refusal("is not bounded", "give it both ends under `Bounds`"));
    };
    Variable::check_size(name, (i128::from(most) - i128::from(least) + 1).max(0) as u128)
        .map_err(|error| Fault::new(error.to_string(), "mend its bounds"))?;
    Ok((least..=most).collect())
}

fn expanded(terms: Terms, variables: &[Variable]) -> Result<Vec<(RBig, Vec<i32>)>> {
    let expand = |(coefficient, factors): (RBig, Vec<usize>)| {
        Variable::terms(coefficient, &Vec::from_iter(factors.iter().map(|&column| &variables[column])))
    };
    Ok(terms.into_iter().map(expand).collect::<Result<Vec<_>>>()?.concat())
}

fn constrain(
    builder: &mut FormulaBuilder,
    Row { premise, terms, range, .. }: Row,
    variables: &[Variable],
) -> Result<()> {
    let [least, most] = [range.0, range.1].map(|end| end.map_or(Bound::Unbounded, Bound::Included));
    let sum = builder.sum(&expanded(terms, variables)?, (least, most))?;
    let rule = match premise {
        None => Rule::Sum(Box::new(sum)),
        Some((column, value)) => {
            let place = variables[column].values().iter().position(|&own| RBig::from(own) == value);
            let Some(place) = place else { return Ok(()) };
            let otherwise = variables[column].literal(place).map(|lit| -lit);
            Rule::Disjunction(Formula::literals(otherwise.as_slice())?, vec![sum])
        }
    };
    builder.constrain(None, rule);
    Ok(())
}

pub(super) fn read_lp(text: &mut Text) -> Result<FormulaBuilder> {
    let (sections, mut parser, mut program) = (sections(text.content), Parser::default(), Program::default());
    for (section, line, words) in &sections {
        parser.line = *line;
        program
            .take(*section, words, &mut parser)
            .map_err(|fault| text.refusal(Fault { line: fault.line.or(Some(parser.line)), ..fault }))?;
    }
    text.doubts.extend(
        (!program.has_ended).then(|| "there is no `End`; check that the file is not cut off".to_owned()),
    );
    let (mut builder, mut variables) = (FormulaBuilder::default(), Vec::new());
    text.options.float_precision().into_iter().for_each(|precision| builder.set_float_precision(precision));
    text.for_each(parser.columns.iter().map(|column| (column.line, column)), |_, _, column| {
        variables.push(builder.add_variable(column.name, &values_of(column)?)?);
        Ok(())
    })?;
    for (coefficient, literals) in expanded(program.objective.unwrap_or_default(), &variables)? {
        builder.add_product(coefficient, &literals)?;
    }
    for row in program.rows {
        let line = row.line;
        constrain(&mut builder, row, &variables)
            .map_err(|error| text.refusal(Fault::from(error).at(line)))?;
        builder.check(text.budget)?;
    }
    Ok(builder)
}
