//! Finds the count in what a counter printed.

use dashu_int::UBig;

use super::contract::Guarantee;

pub(super) struct Reading {
    pub count: UBig,
    pub probabilistic: bool,
    pub guarantee: Option<Guarantee>,
}

/// What a count means that the output does not mark as exact.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unmarked {
    /// The counter is known to be approximate.
    Estimate,
    /// `s mc N` is exact, as in the competition of 2020 and from Ganak up to 2.4.2.
    Count,
    /// The same, unless the output shows that it is ApproxMC's, which prints that line too.
    CountUnlessApproximate,
}

/// A last line without its line end may be cut off, and is ignored.
pub(super) fn read(output: &str, unmarked: Unmarked) -> Result<Reading, &'static str> {
    let lines: Vec<Vec<&str>> = output
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
        .map(|line| line.split_whitespace().collect())
        .collect();
    let (mut counts, mut probabilistic, mut claims) = (Vec::new(), false, Vec::new());
    let (mut guarantee, mut is_approximate) = (None, false);
    let mentions_approximation =
        || ["approx", "appmc"].iter().any(|word| output.to_lowercase().contains(word));
    for (at, words) in lines.iter().enumerate() {
        match words[..] {
            ["s", "SATISFIABLE"] => claims.push(true),
            ["s", "UNSATISFIABLE"] => claims.push(false),
            ["s", "UNKNOWN"] => return Err("it gave up"),
            ["c", "s", "approx", "arb", "int", digits] => {
                is_approximate = true;
                counts.push(digits);
            }
            ["c", "s", "approx", ..] => return Err("its count is not marked as exact"),
            ["s", "mc", digits] => {
                is_approximate |= unmarked == Unmarked::CountUnlessApproximate && mentions_approximation();
                probabilistic = true;
                counts.push(digits);
            }
            ["c", "s", "exact", "arb", "int", digits]
            | ["c", "s", "exact", _, "int", digits @ "0"]
            | ["s", digits] => counts.push(digits),
            ["c", "s", "pac", "guarantees", ..] => {
                let figure = |name: &str| {
                    let text = words.iter().skip_while(|word| **word != name).nth(1);
                    text.map(|text| {
                        text.parse()
                            .ok()
                            .filter(|figure: &f64| figure.is_finite() && *figure >= 0.0)
                            .ok_or("its guarantee is unreadable")
                    })
                };
                let (epsilon, delta) = (
                    figure("epsilon:").transpose()?.unwrap_or(0.0),
                    figure("delta:").transpose()?.unwrap_or(1.0),
                );
                probabilistic |= epsilon > 0.0 || delta > 0.0;
                guarantee = guarantee.or((epsilon > 0.0).then_some(Guarantee { epsilon, delta }));
            }
            [digits] if at > 0 && lines[at - 1] == ["#", "solutions"] => counts.push(digits),
            _ => {}
        }
    }
    if is_approximate && guarantee.is_none() && unmarked != Unmarked::Estimate {
        return Err("its count is not marked as exact");
    }
    counts.dedup();
    let count: UBig = match counts[..] {
        [] => return Err("it printed no exact count"),
        [digits] if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            digits.parse().map_err(|_| "its count is no number")?
        }
        [_] => return Err("its count is no whole number"),
        _ => return Err("it printed several different counts"),
    };
    if claims.contains(&count.is_zero()) {
        return Err("its count contradicts its own `s` line");
    }
    Ok(Reading { count, probabilistic, guarantee })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Unmarked::CountUnlessApproximate as UNKNOWN;
    use super::read;

    const DIALECTS: [&str; 5] = [
        "s SATISFIABLE\ns mc 1234\n",
        "c o hello\ns SATISFIABLE\nc s type mc\nc s log10-estimate 3.09\nc s exact arb int 1234\n",
        "\n# solutions \n1234\n# END\n\ntime: 0.1s\n",
        "c \u{1b}[1m[STATISTIC]\u{1b}[0m 17\ns 1234\n",
        "s SATISFIABLE\r\nc s exact arb int 1234\r\nc s pac guarantees epsilon: 0 delta: 0\r\n",
    ];

    #[test]
    fn every_dialect_is_read_and_no_prefix_gives_another_count() {
        for output in DIALECTS {
            assert_eq!(read(output, UNKNOWN).unwrap().count.to_string(), "1234");
            for length in 0..output.len() {
                assert!(
                    read(&output[..length], UNKNOWN)
                        .map_or(true, |reading| reading.count.to_string() == "1234")
                );
            }
        }
    }

    #[test]
    fn doubtful_output_gives_no_count() {
        let doubtful = [
            "s SATISFIABLE\n",
            "c [appmc] done\ns mc 12\n",
            "c s approx arb int 12\n",
            "c s exact double prec-sci 1.2e30\n",
            "c s exact double int 123456789012345680000\n",
            "c s exact arb int -3\n",
            "c s exact arb int 3\nc s exact arb int 4\n",
            "s SATISFIABLE\nc s exact arb int 0\n",
            "s UNSATISFIABLE\nc s exact arb int 2\n",
            "s UNKNOWN\nc s exact arb int 2\n",
        ];
        for output in doubtful {
            assert!(read(output, UNKNOWN).is_err(), "{output}");
        }
        assert!(
            read("c s exact arb int 2\nc s pac guarantees epsilon: 0 delta: 1e-9\n", UNKNOWN)
                .unwrap()
                .probabilistic
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_count_from_mutated_output_stands_in_it(
            dialect in 0..5usize,
            edits in prop::collection::vec((0..80usize, any::<u8>()), 1..4),
        ) {
            let mut bytes = DIALECTS[dialect].as_bytes().to_vec();
            for (position, byte) in edits {
                let position = position % bytes.len();
                bytes[position] = byte;
            }
            let text = String::from_utf8_lossy(&bytes);
            if let Ok(reading) = read(&text, UNKNOWN) {
                prop_assert!(text.contains(&reading.count.to_string()));
            }
        }
    }
}
