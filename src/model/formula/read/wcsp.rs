//! Cost function networks in toulbar2's WCSP format.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::fault::{Fault, quoted};
use super::stream::{Stream, numbered, unexpected};
use super::text::{Text, number};
use crate::base::error::Result;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::variable::{MOST_ENTRIES, Variable};

/// A default cost, and the tuples with another. `None` reaches the upper bound.
#[derive(Clone, Default)]
struct Table {
    sizes: Vec<usize>,
    default: Option<RBig>,
    tuples: BTreeMap<Vec<usize>, Option<RBig>>,
}

struct Reader<'a> {
    stream: Stream<'a>,
    builder: FormulaBuilder,
    variables: Vec<Variable>,
    top: RBig,
    /// The sum of each table's greatest cost.
    greatest: RBig,
    /// The tables that later ones may refer to.
    shared: Vec<Table>,
    /// The first line that gives a tuple another cost.
    repeated: Option<u64>,
}

fn global(name: &str) -> Fault {
    Fault::new(
        format!(
            "{} is a cost function in intension, of which dosx takes only a hard `salldiff`",
            quoted(name)
        ),
        "write it as a table",
    )
}

impl Reader<'_> {
    fn cost_in(&self, word: &str) -> Result<Option<RBig>, Fault> {
        let cost = number(word)
            .ok()
            .filter(|cost| *cost >= RBig::ZERO)
            .ok_or_else(|| unexpected("a cost from 0", word))?;
        Ok(Some(cost).filter(|cost| *cost < self.top))
    }

    fn take_header(&mut self) -> Result<usize, Fault> {
        self.stream.word("the problem's name")?;
        let variables = self.stream.variable_count()?;
        self.stream.integer("the size of the largest domain")?;
        let functions = self.stream.below(usize::MAX, "the number of cost functions")?;
        self.top = number(self.stream.word("the upper bound")?)?;
        for size in self.stream.sizes(variables)? {
            self.variables.push(numbered(&mut self.builder, size, None)?);
        }
        Ok(functions)
    }

    /// No two of the variables are equal, if that is hard.
    fn take_global(&mut self, scope: &[usize]) -> Result<(), Fault> {
        let name = self.stream.word("the name of a cost function")?;
        if name != "salldiff" || !["var", "dec", "decbi"].contains(&self.stream.word("its kind")?) {
            return Err(global(name));
        }
        let cost = self.stream.word("its cost")?;
        self.cost_in(cost)?.map_or(Ok(()), |_| Err(global(name)))?;
        let sizes = scope.iter().map(|&variable| self.variables[variable].values().len());
        for value in 0..sizes.max().unwrap_or(0) {
            let takers = scope
                .iter()
                .map(|&variable| &self.variables[variable])
                .filter(|own| value < own.values().len());
            let terms = Vec::from_iter(takers.map(|own| (RBig::ONE, Vec::from_iter(own.literal(value)))));
            self.builder.add_sum(None, &terms, ..=RBig::ONE)?;
        }
        Ok(())
    }

    /// A negative count of tuples is the number of a shared table, from 1.
    fn take_table(&mut self, sizes: Vec<usize>, default: &str) -> Result<Table, Fault> {
        let mut table = Table { sizes, default: self.cost_in(default)?, ..Table::default() };
        let count = self.stream.integer("the number of tuples")?;
        if count < 0 {
            let shared =
                self.shared.get(count.unsigned_abs() as usize - 1).filter(|own| own.sizes == table.sizes);
            return shared.cloned().ok_or_else(|| {
                Fault::new(
                    format!("there is no shared table {} with these domains", count.unsigned_abs()),
                    "define it first, with a negative arity",
                )
            });
        }
        if count > MOST_ENTRIES as i64 {
            return Err(Fault::new(
                format!("a table has {count} tuples, and may have {MOST_ENTRIES}"),
                "split it",
            ));
        }
        for _ in 0..count {
            let tuple = table
                .sizes
                .iter()
                .map(|&size| self.stream.below(size, "a value"))
                .collect::<Result<_, _>>()?;
            let word = self.stream.word("the cost of a tuple")?;
            let cost = self.cost_in(word)?;
            if table.tuples.insert(tuple, cost.clone()).is_some_and(|earlier| earlier != cost) {
                self.repeated.get_or_insert(self.stream.line);
            }
        }
        Ok(table)
    }

    /// A negative arity shares the table.
    fn take_function(&mut self) -> Result<(), Fault> {
        let arity = self.stream.integer("the arity of a cost function")?;
        let scope = self.stream.scope(arity.unsigned_abs() as usize, self.variables.len())?;
        let default = self.stream.word("the default cost")?;
        if default == "-1" {
            return self.take_global(&scope);
        }
        let sizes = scope.iter().map(|&variable| self.variables[variable].values().len()).collect();
        let table = self.take_table(sizes, default)?;
        self.shared.extend((arity < 0).then(|| table.clone()));
        let has_default = (table.tuples.len() as f64) < table.sizes.iter().map(|&size| size as f64).product();
        let costs = table.tuples.values().chain(has_default.then_some(&table.default));
        self.greatest += costs.flatten().max().unwrap_or(&RBig::ZERO);
        let scope = Vec::from_iter(scope.iter().map(|&variable| &self.variables[variable]));
        Ok(self.builder.add_table(&scope, table.default, table.tuples.into_iter().collect())?)
    }
}

pub(super) fn read_wcsp(text: &mut Text) -> Result<FormulaBuilder> {
    let mut reader = Reader {
        stream: Stream::new(text.content),
        builder: FormulaBuilder::default(),
        variables: Vec::new(),
        top: RBig::ZERO,
        greatest: RBig::ZERO,
        shared: Vec::new(),
        repeated: None,
    };
    for _ in 0..reader.take_header().map_err(|fault| text.refusal(fault.at(reader.stream.line)))? {
        reader.take_function().map_err(|fault| text.refusal(fault.at(reader.stream.line)))?;
        reader.builder.check(text.budget)?;
    }
    reader.stream.close().map_err(|fault| text.refusal(fault.at(reader.stream.line)))?;
    text.doubts.extend(
        reader
            .repeated
            .map(|line| format!("line {line} gives a tuple a second cost, which replaces the first")),
    );
    reader.builder.top = (reader.top <= reader.greatest).then_some(reader.top);
    Ok(reader.builder)
}
