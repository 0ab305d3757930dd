//! DIMACS graphs.

use dashu_ratio::RBig;

use super::fault::{Fault, quoted};
use super::text::{Text, index, is_comment, number, whole};
use crate::error::Result;
use crate::formula::builder::FormulaBuilder;
use crate::formula::graph::{Graph, GraphProblem};

pub(super) fn read_graph(text: &mut Text) -> Result<FormulaBuilder> {
    let (mut header, mut listed, mut first_loop) = (None::<(Graph, usize, GraphProblem)>, 0, None);
    text.for_each_line(|line_number, line| {
        let line = line.to_lowercase();
        let words: Vec<&str> = line.split(|own: char| own.is_whitespace() || own == ',' || own == ';').filter(|own| !own.is_empty()).collect();
        match (&words[..], &mut header) {
            _ if is_comment(&line) => {}
            // The parameters of a geometric generator.
            ([] | ["d" | "v" | "x", ..], _) => {}
            (["p", _, vertices, edges], None) => {
                let remedy = "set option `problem: independent-sets`, option `problem: cliques` or option `problem: cuts`";
                let problem = text.options.problem.ok_or(Fault::new("this is a graph, which does not say what to count", remedy))?;
                header = Some((Graph::new(index(vertices)?)?, whole(edges)?, problem));
            }
            (["e", first, second, weight @ ..], Some((graph, ..))) if weight.len() <= 1 => {
                let (first, second) = (index(first)?, index(second)?);
                graph.add_edge(first, second, weight.first().map_or(Ok(RBig::ONE), |own| number(own))?)?;
                (listed, first_loop) = (listed + 1, first_loop.or((first == second).then_some(line_number)));
            }
            (["n", vertex, weight], Some((graph, ..))) => graph.weigh_vertex(index(vertex)?, number(weight)?)?,
            _ => {
                let remedy = "a graph is one line `p edge VERTICES EDGES`, and then lines `e U V [WEIGHT]` and `n V WEIGHT`";
                return Err(Fault::new(format!("{} is out of place", quoted(&line)), remedy));
            }
        }
        Ok(())
    })?;
    let (graph, promised, problem) = header.ok_or_else(|| {
        text.refusal(Fault::new("there is no header", "start with `p edge VERTICES EDGES`"))
    })?;
    text.compare_counts(Some(promised), &[listed, graph.edge_count(), 2 * graph.edge_count()], "edges");
    text.doubts.extend(first_loop.map(|line| format!("loops are ignored, the first on line {line}")));
    graph.problem(problem, text.budget)
}
