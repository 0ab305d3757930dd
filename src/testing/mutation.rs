//! For tests: every reader on damaged input. It may accept or refuse, but neither it nor what follows may panic.

use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::analysis::{Rescaling, measure, moments, thermo};
use crate::base::run::Checkpoint;
use crate::jobs::joint::JointDensity;
use crate::jobs::merge::merge;
use crate::model::formula::{GraphProblem, InputFormat, Vartype};
use crate::results::rows::Scale;
use crate::results::{ResultFormat, StoredResult};
use crate::testing::oracle::{budget, seeded};
use crate::{ExactOptions, Formula, ReadOptions, exact};

const FRAGMENTS: [&str; 22] = [
    "",
    "0",
    "-",
    " ",
    "\n",
    "\r",
    ",",
    ";",
    "\"",
    ".",
    "e",
    "h",
    "c",
    "%",
    "p",
    "\u{fffd}",
    "1e308",
    "1e-400",
    "nan",
    "null",
    "18446744073709551615",
    "4294967296",
];

/// A sample with a few of its stretches replaced.
fn mutated(samples: &[&'static [u8]]) -> impl Strategy<Value = Vec<u8>> + use<> {
    let replacement = prop_oneof![
        select(&FRAGMENTS[..]).prop_map(|text| text.as_bytes().to_vec()),
        any::<[u8; 1]>().prop_map(Vec::from),
        (b'0'..=b'9').prop_map(|digit| vec![digit])
    ];
    (select(samples.to_vec()), prop::collection::vec((any::<Index>(), 0..3usize, replacement), 1..4))
        .prop_map(|(sample, edits)| {
            let mut bytes = sample.to_vec();
            for (position, length, replacement) in edits {
                let start = position.index(bytes.len());
                bytes.splice(start..bytes.len().min(start + length), replacement);
            }
            bytes
        })
}

const FORMULAS: &[&[u8]] = &[
    b"c note\np cnf 3 3\n1 -2 0\n2 3 0\n-1 -3 0\n%\n0\n",
    b"p wcnf 3 3 8\n8 1 -2 0\n2.0 2 3 0\n5 -1 -3 0\n",
    b"h 1 -2 0\n2 2 3 0\n5 -1 0\n",
    b"p wcnf+ 3 5 9\n-0.5 1 2 0\nx1 -3 0\n9 1 2 3 <= 2\nk 1 1 -2 0\n2.5 3 0\n",
    b"* #variable= 3 #constraint= 1\nmin: +2 x1 -3 ~x2 x3;\n+1 x1 +2 x2 x3 -4 x3 >= -1;\n",
    b"soft: 6;\n[2] +1 x1 +3 x2 = 1;\n[5] +1 x2 >= 1;\n-1 x1 -1 x3 >= -1;\n",
    b"p qubo 0 3 1 2\n0 0 -1.5\n0 1 2\n1 2 -0.25\n",
    b"# vartype=SPIN\n0 0 -1.5\n0 1 2\n1 2 -0.25\n",
    b"MARKOV\n3\n2 3 1\n2\n1 0\n2 0 1\n2\n0.25 3\n6\n1 0 2.5 1e-3 4 1\n",
    b"net 3 3 4 9\n3 2 3\n-2 0 1 1 2\n0 0 0\n2 1 9\n2 2 1 0 -1\n1 2 0 1\n1 5\n2 0 2 -1 salldiff var 9\n",
    b"\\ note\nMaximize\n obj: 2 x - y + [ 4 x * z ] / 2\nSubject To\n c: x + 2 y <= 3\n z = 1 -> y >= 0\nBounds\n -1 <= y <= 2\nBinary\n x z\nGeneral\n y\nEnd\n",
    br#"{"type": "BinaryQuadraticModel", "variable_labels": ["a", [1, 2]], "variable_type": "SPIN", "offset": 0.5, "linear_biases": [1, -2], "quadratic_biases": [3], "quadratic_head": [0], "quadratic_tail": [1]}"#,
];
const SQUARES: &[&[u8]] = &[
    b"%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n2 1 -1.5\n3 3 2\n",
    b"%%MatrixMarket matrix array integer general\n2 2\n1\n0\n-3\n2\n",
    b",a,b,c,d\na,1,2,0,0\nb,0,-1,0.5,0\nc,0,0,0,3\nd,1,0,0,2\n",
];
const MATRIX: &[u8] = b"3 3\n1 1 -2\n1 2 4\n2 3 -1.5\n";
const GRAPH: &[u8] = b"p edge 4 3\nn 1 2\ne 1 2\ne 2 3 5\ne 3 4\n";

/// A damaged file of any format, with the options that it needs.
fn inputs() -> impl Strategy<Value = (Vec<u8>, ReadOptions)> {
    let problems = select(vec![GraphProblem::Cliques, GraphProblem::Cuts, GraphProblem::IndependentSets]);
    prop_oneof![
        2 => mutated(SQUARES)
            .prop_map(|bytes| (bytes, ReadOptions { vartype: Some(Vartype::Binary), ..ReadOptions::default() })),
        12 => mutated(FORMULAS).prop_map(|bytes| (bytes, ReadOptions::default())),
        1 => (mutated(&[MATRIX]), select(vec![InputFormat::Maxcut, InputFormat::Biq]))
            .prop_map(|(bytes, format)| (bytes, ReadOptions { format: Some(format), ..ReadOptions::default() })),
        1 => (mutated(&[GRAPH]), problems)
            .prop_map(|(bytes, problem)| (bytes, ReadOptions { problem: Some(problem), ..ReadOptions::default() })),
    ]
}
const RESULTS: &[&[u8]] = &[
    include_bytes!("../../tests/formats/v1/mixed.json"),
    include_bytes!("../../tests/formats/v1/mixed.csv"),
    include_bytes!("../../tests/formats/v1/more/table.txt"),
    b"0 2\n3 17\n4 1\n",
    b"energy count\n-1.5 2\n0.25 3\n",
    b"E;ln g;error\n0;0,5;0,1\n2;-3;0\n",
];
const CHECKPOINT: &[u8] = include_bytes!("../../tests/formats/v1/search.checkpoint");

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn formulas(
        (bytes, options) in inputs(),
        weight_scale in prop::option::of(1..100u64),
    ) {
        let budget = budget(1);
        match Formula::read(
            &bytes[..],
            "input",
            &ReadOptions { weight_scale, ..options },
            &budget,
        ) {
            Ok(formula) => {
                prop_assert!(exact(&formula, &ExactOptions::default(), &budget).unwrap().is_complete())
            }
            Err(error) => prop_assert!(error.to_string().starts_with("input")),
        }
    }

    #[test]
    fn results(
        bytes in mutated(RESULTS),
        scale in select(vec![None, Some(Scale::Count), Some(Scale::Ln)]),
    ) {
        match StoredResult::parse(&bytes, "input").and_then(|stored| stored.density(scale)) {
            Ok(density) => {
                let (comparison, mut json) = (measure(&density, &density, Rescaling::Always), Vec::new());
                let _ = (
                    thermo::states(&density, &[0.0, 1.0], &budget(1)),
                    moments::of_density(&density),
                    merge(vec![(String::new(), density.clone().into()); 2], &budget(1)),
                );
                prop_assert_eq!(comparison.missed, 0);
                #[cfg(feature = "plot")]
                crate::Figure::comparison(&density, &density, &comparison)
                    .write(crate::Picture::Svg, &mut std::io::sink())
                    .unwrap();
                for format in [ResultFormat::Table, ResultFormat::Csv] {
                    let mut text = Vec::new();
                    density.write(format, &mut text, &budget(1)).unwrap();
                    let read_back = StoredResult::parse(&text, "input").and_then(|stored| stored.density(None));
                    prop_assert_eq!(read_back.map(|density| density.levels().len()).ok(), Some(density.levels().len()), "{:?}", format);
                }
                density.write_json(&mut json).unwrap();
                let read_back = crate::Density::from_json(&json, "input").unwrap();
                prop_assert_eq!(read_back.levels(), density.levels());
            }
            Err(error) => prop_assert!(error.to_string().starts_with("input")),
        }
    }

    #[test]
    fn joint_densities(bytes in mutated(&[include_bytes!("../../tests/formats/v1/joint.json")])) {
        match JointDensity::from_json(&bytes, "input") {
            Ok(joint) => drop((joint.evaluate(&[1.0, 2.0]), joint.fit(&[0.5, 0.5], 1))),
            Err(error) => prop_assert!(error.to_string().starts_with("input")),
        }
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    /// Only white space around the checksummed content may change unnoticed.
    #[test]
    fn checkpoints(bytes in mutated(&[CHECKPOINT])) {
        let (file, original) = (
            tempfile::NamedTempFile::new().unwrap(),
            serde_json::from_slice::<serde_json::Value>(CHECKPOINT).unwrap(),
        );
        std::fs::write(&file, &bytes).unwrap();
        let field = |name: &str| original["content"][name].as_str().unwrap();
        if Checkpoint::open(file.path(), field("fingerprint"), field("plan"), &budget(1)).is_ok() {
            prop_assert_eq!(
                &serde_json::from_slice::<serde_json::Value>(&bytes).unwrap()["content"],
                &original["content"]
            );
        }
        prop_assert_eq!(std::fs::read(&file).unwrap(), bytes);
    }
}
