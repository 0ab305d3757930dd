//! Graphs: DIMACS files, and lists of edges.

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::detect::SET_PROBLEM;
use super::edges::{DIALECT, EdgeColumns};
use super::fault::{Fault, quoted};
use super::text::{Text, index, is_comment, number, whole};
use crate::base::error::Result;
use crate::base::table::Table;
use crate::model::formula::builder::FormulaBuilder;
use crate::model::formula::graph::{Graph, GraphProblem};

struct Listing {
    graph: Graph,
    problem: GraphProblem,
    promised: Option<usize>,
    listed: usize,
    first_loop: Option<u64>,
}

impl Listing {
    fn new(text: &Text, vertices: usize, promised: Option<usize>) -> Result<Self, Fault> {
        let problem = text
            .options
            .problem
            .ok_or(Fault::new("this is a graph, which does not say what to count", SET_PROBLEM))?;
        Ok(Self { graph: Graph::new(vertices)?, problem, promised, listed: 0, first_loop: None })
    }

    fn take_edge(
        &mut self,
        line: u64,
        (first, second): (usize, usize),
        weight: Option<&str>,
    ) -> Result<(), Fault> {
        (self.listed, self.first_loop) =
            (self.listed + 1, self.first_loop.or((first == second).then_some(line)));
        Ok(self.graph.add_edge(first, second, weight.map_or(Ok(RBig::ONE), number)?)?)
    }

    fn finish(self, text: &mut Text) -> Result<FormulaBuilder> {
        let Self { graph, problem, promised, listed, first_loop } = self;
        text.compare_counts(promised, &[listed, graph.edge_count(), 2 * graph.edge_count()], "edges");
        text.doubts.extend(first_loop.map(|line| format!("loops are ignored, the first on line {line}")));
        text.doubts.extend(graph.idle_weights(problem));
        graph.problem(problem, text.budget)
    }
}

pub(super) fn read_graph(text: &mut Text) -> Result<FormulaBuilder> {
    let (mut listing, mut is_geometric) = (None::<Listing>, false);
    text.for_each(text.lines(), |text, line_number, line| {
        let line = line.to_lowercase();
        let words: Vec<&str> =
            line.split(|letter: char| letter.is_whitespace() || letter == ',' || letter == ';').filter(|word| !word.is_empty()).collect();
        match (&words[..], &mut listing) {
            _ if is_comment(&line) => text.remarks.take_in(&line, line_number),
            // A generator's parameters. After `d`, the lines `v` are coordinates.
            (["d", ..], _) => is_geometric = true,
            ([] | ["x", ..], _) => {}
            (["v", ..], _) if is_geometric => {}
            (["p", _, vertices, edges], None) => listing = Some(Listing::new(text, index(vertices)?, Some(whole(edges)?))?),
            (["e", first, second, weight @ ..], Some(listing)) if weight.len() <= 1 => {
                listing.take_edge(line_number, (index(first)?, index(second)?), weight.first().copied())?
            }
            (["n" | "v", vertex, weight], Some(listing)) if index(vertex).is_ok() => {
                listing.graph.weigh_vertex(index(vertex)?, number(weight)?)?
            }
            (["v", ..], _) => {
                is_geometric = true;
                text.doubts.push(format!("from line {line_number} on, the lines `v` are taken for coordinates, and ignored"))
            }
            _ => {
                let remedy = "a graph is one line `p edge VERTICES EDGES`, and then lines `e U V [WEIGHT]` and `n V WEIGHT`";
                return Err(Fault::new(format!("{} is out of place", quoted(&line)), remedy));
            }
        }
        Ok(())
    })?;
    let missing = || text.refusal(Fault::new("there is no header", "start with `p edge VERTICES EDGES`"));
    listing.ok_or_else(missing)?.finish(text)
}

fn no_edge() -> Fault {
    Fault::new("this is no edge", "write two vertices on each line, and then a weight if there is one")
}

/// The weight in the rest of a row: a number, or networkx's `{}` or `{'weight': 2}`.
fn weight_in<'a>(cells: &[&'a str]) -> Result<Option<&'a str>, Fault> {
    match *cells {
        [] | ["{}"] => Ok(None),
        [weight] => Ok(Some(weight)),
        ["{'weight':", weight] => Ok(Some(weight.trim_end_matches('}'))),
        _ => Err(no_edge()),
    }
}

/// As in networkx, the vertices are those that occur; unless the first row counts the vertices and the edges.
pub(super) fn read_edge_list(text: &mut Text) -> Result<FormulaBuilder> {
    text.lines().filter(|line| is_comment(line.1)).for_each(|line| text.remarks.take_in(line.1, line.0));
    let mut table = Table::new(text.lines(), &DIALECT);
    text.check_captions(&table)?;
    let (columns, mut edges) = (EdgeColumns::of(&mut table), Vec::new());
    text.for_each(table.rows(), |_, line, cells| {
        let cells = columns.pick(cells);
        let [first, second, rest @ ..] = &cells[..] else { return Err(no_edge()) };
        edges.push((line, ((whole(first)?, whole(second)?), weight_in(rest)?)));
        Ok(())
    })?;
    text.doubts.extend(columns.doubt);
    let Some(&(first_line, ((vertices, promised), first_weight))) = edges.first() else {
        return Err(text.refusal(Fault::new("there is no edge", "write two vertices' numbers on each line")));
    };
    let labels_from = |start: usize| {
        let mut labels: Vec<usize> =
            edges[start..].iter().flat_map(|edge| <[usize; 2]>::from(edge.1.0)).collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    };
    let rest = labels_from(1);
    let has_weights = edges.len() > 1 && edges[1..].iter().all(|edge| edge.1.1.is_some());
    let fits = rest.last().is_some_and(|&last| last + usize::from(rest[0] == 0) <= vertices);
    let has_header = first_weight.is_none()
        && table.header.is_empty()
        && (has_weights || fits && promised + 1 == edges.len());
    if has_header && !has_weights {
        text.doubts.push(format!(
            "line {first_line} is read as the numbers of vertices and edges, and not as an edge"
        ));
    }
    let labels = if has_header { rest } else { labels_from(0) };
    let shift = usize::from(labels[0] == 0);
    let is_dense = has_header || labels[labels.len() - 1].saturating_add(shift) == labels.len();
    if !is_dense {
        text.doubts.push(
            "the vertices are those that occur, numbered from 1 in the order of their labels".to_owned(),
        );
    }
    let places: FxHashMap<usize, usize> = labels
        .iter()
        .zip(1..)
        .map(|(&label, place)| (label, if is_dense { label.saturating_add(shift) } else { place }))
        .collect();
    let listing =
        Listing::new(text, if has_header { vertices } else { labels.len() }, has_header.then_some(promised));
    let mut listing = listing.map_err(|fault| text.refusal(fault))?;
    text.for_each(edges.into_iter().skip(usize::from(has_header)), |_, line, (ends, weight)| {
        listing.take_edge(line, (places[&ends.0], places[&ends.1]), weight)
    })?;
    listing.finish(text)
}
