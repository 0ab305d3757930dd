//! A binary quadratic model as dimod's `to_serializable` gives it, in JSON.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::fault::Fault;
use super::text::{Text, number};
use crate::base::error::Result;
use crate::model::formula::builder::FormulaBuilder;

const REMEDY: &str =
    "write it with `json.dump(model.to_serializable(), file)`, or give the model to dosx in Python";

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Vartype {
    Spin,
    Binary,
}

/// Numbers stay text, which keeps them exact.
#[derive(Deserialize)]
struct Document<'a> {
    variable_labels: Vec<Value>,
    variable_type: Vartype,
    #[serde(borrow)]
    offset: &'a RawValue,
    linear_biases: Vec<&'a RawValue>,
    quadratic_biases: Vec<&'a RawValue>,
    quadratic_head: Vec<usize>,
    quadratic_tail: Vec<usize>,
}

fn build(document: &Document) -> Result<FormulaBuilder, Fault> {
    let Document { variable_labels: labels, quadratic_head: heads, quadratic_tail: tails, .. } = document;
    let is_pair = |(&head, &tail): (&usize, &usize)| head != tail && head.max(tail) < labels.len();
    if document.linear_biases.len() != labels.len()
        || [heads.len(), tails.len()] != [document.quadratic_biases.len(); 2]
        || !heads.iter().zip(tails).all(is_pair)
    {
        return Err(Fault::new("the lists of biases do not fit the labels", REMEDY));
    }
    let (mut builder, is_spin) = (FormulaBuilder::default(), matches!(document.variable_type, Vartype::Spin));
    for label in labels {
        builder.add_variable(
            &label.as_str().map_or_else(|| label.to_string(), str::to_owned),
            &[-i64::from(is_spin), 1],
        )?;
    }
    let add = if is_spin { FormulaBuilder::add_spin_product } else { FormulaBuilder::add_product };
    for (variable, bias) in (1..).zip(&document.linear_biases) {
        add(&mut builder, number(bias.get())?, &[variable])?;
    }
    for ((&head, &tail), bias) in heads.iter().zip(tails).zip(&document.quadratic_biases) {
        add(&mut builder, number(bias.get())?, &[head as i32 + 1, tail as i32 + 1])?;
    }
    builder.add_product(number(document.offset.get())?, &[])?;
    Ok(builder)
}

pub(super) fn read_dimod(text: &mut Text) -> Result<FormulaBuilder> {
    let malformed = |error: serde_json::Error| {
        let cause = error.to_string().split(" at line").next().unwrap_or_default().to_owned();
        Fault::new(format!("this is not dimod's JSON of a binary quadratic model ({cause:.80})"), REMEDY)
            .at(error.line() as u64)
    };
    let document = serde_json::from_str(text.content.trim_start_matches('\u{feff}')).map_err(malformed);
    document.and_then(|document| build(&document)).map_err(|fault| text.refusal(fault))
}
